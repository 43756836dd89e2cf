# What the script of a source checkout and that of the archive have in common.
# shellcheck shell=sh

fail() {
  echo "sysmem: $*" >&2
  exit 2
}

# Takes a tool, java or javac, and prints the first home of version 25 or later that has it.
# SYSMEM_JAVA_HOME, if set, is the only place looked at.
find_java_home() (
  tool=$1
  if [ -n "${SYSMEM_JAVA_HOME:-}" ]; then
    set -- "$SYSMEM_JAVA_HOME"
  else
    on_path=$(readlink -f "$(command -v "$tool")") || on_path=
    set -- "${JAVA_HOME:-}" "${on_path%/bin/*}" /usr/lib/jvm/* /usr/java/* /opt/*jdk* /opt/*jre* /opt/java/* \
      "${HOME:-}"/.sdkman/candidates/java/* "${HOME:-}"/.jdks/*
  fi
  for home; do
    if [ -x "$home/bin/$tool" ] && [ -r "$home/release" ]; then
      version=$(sed -n 's/^JAVA_VERSION="\([0-9]*\).*/\1/p' "$home/release")
      if [ "${version:-0}" -ge 25 ]; then
        echo "$home"
        return
      fi
    fi
  done
  return 1
)

# Becomes a JVM that has the options which sysmem needs anywhere.
exec_java() {
  exec "$JAVA_HOME/bin/java" --enable-native-access=ALL-UNNAMED --sun-misc-unsafe-memory-access=allow "$@"
}

# The same for the command line, which is brief and keeps standard output for results.
exec_launcher() {
  exec_java -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xms16m -XX:-UsePerfData -Xlog:disable -Xlog:all=warning:stderr "$@"
}

[ "$(uname -s)" = Linux ] || fail "this needs 64-bit Linux on aarch64 or x86-64, but the system is $(uname -s)"

# In the C locale, which is also what stands in for one that is not installed, the JVM cannot name files outside ASCII.
case $(locale charmap 2>/dev/null) in
  ANSI_X3.4-1968 | ASCII | '') export LC_ALL=C.UTF-8 ;;
esac
