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

cache_folder=${SYSMEM_CACHE:-${XDG_CACHE_HOME:-${HOME:-/nonexistent}/.cache}/sysmem}
users_options="${JAVA_TOOL_OPTIONS:-} ${JDK_JAVA_OPTIONS:-}"

# Prints our choices for the JVM, without those that the user's own options would clash with.
# A box's few cores are better spent on video than on the second compiler, or on a concurrent collector.
default_options() {
  case $users_options in *UsePerfData*) ;; *) echo -XX:-UsePerfData ;; esac
  case $users_options in *-XX:+Use*GC* | *-XX:-UseSerialGC*) ;; *) echo -XX:+UseSerialGC ;; esac
  case $users_options in *-Xm[sx]* | *HeapSize* | *RAM*) ;; *) echo -Xms16m ;; esac
  case $users_options in *Tiered* | *-Xint*) ;; *) echo -XX:TieredStopAtLevel=1 ;; esac
}

# Takes a file, and the JVM's arguments for a run that it should learn from. Of two at once, one does nothing.
make_aot_cache() (
  file=$1
  shift
  flock -n 9 && [ ! -e "$file" ] || exit 0
  unset JAVA_TOOL_OPTIONS JDK_JAVA_OPTIONS
  # The JDK can crash while it writes a cache, and would leave its report in the user's folder.
  (exec_java -XX:+ErrorFileToStderr -XX:+UseSerialGC -XX:-UsePerfData -XX:+UnlockDiagnosticVMOptions -XX:-AOTAdapterCaching "-XX:AOTCacheOutput=$file.new" "$@") || true
  # An empty file stands for a failure, which is not tried again.
  rm -f "$file.new.config"
  touch "$file.new" && mv "$file.new" "$file"
  # shellcheck disable=SC2012 # The names are ours.
  ls -t "${file%/*}"/*.aot | tail -n +4 | while read -r old; do rm -f "$old"; done
) 9<"${1%/*}" </dev/null >/dev/null 2>&1

# Takes the folder of jars that the class path has, and the JVM's arguments for a typical run.
# Prints the path of the JDK's ahead-of-time cache for those, or starts to make it.
find_aot_cache() {
  folder=$cache_folder/aot
  [ "${SYSMEM_AOT:-}" != off ] && mkdir -p "$folder" 2>/dev/null && [ -w "$folder" ] || return 0
  file=$folder/$(stat -c '%n %s %Y' "$JAVA_HOME/lib/modules" "$1"/*.jar | cksum | cut -d ' ' -f 1).aot
  shift
  if [ ! -e "$file" ] && [ "${SYSMEM_AOT:-}" = wait ]; then
    make_aot_cache "$file" "$@"
  elif [ ! -e "$file" ]; then
    (renice 19 "$(exec sh -c 'echo $PPID')" && make_aot_cache "$file" "$@") </dev/null >/dev/null 2>&1 &
  fi
  [ ! -s "$file" ] || echo "$file"
}

# Takes the folder of the launcher's jars, more for the class path, the folders of boards, bundles and examples, and the command's arguments.
exec_launcher() {
  jars=$1 class_path="$1/*$2" boards=-Dsysmem.boards=$3 bundles=-Dsysmem.bundles=$4 examples=$5
  shift 5
  cache=$(find_aot_cache "$jars" "$boards" "$bundles" -cp "$jars/*" sysmem.tools.launcher.Training "$examples/hd-playback.yaml")
  case $users_options in *AOT* | *Xshare* | *SharedArchive*) cache= ;; esac
  # Standard output is for results, and a cache that does not suit is passed over in silence.
  case $users_options in *-Xlog* | *-verbose*) logs= ;; *) logs='-Xlog:disable -Xlog:all=warning,aot*=off,cds*=off:stderr' ;; esac
  set -f
  # shellcheck disable=SC2046,SC2086 # They are single words.
  exec_java $(default_options) $logs ${cache:+"-XX:AOTCache=$cache"} "$boards" "$bundles" -Djava.awt.headless=true -cp "$class_path" sysmem.tools.launcher.Main "$@"
}

[ "$(uname -s)" = Linux ] || fail "this needs 64-bit Linux on aarch64 or x86-64, but the system is $(uname -s)"

# In the C locale, which is also what stands in for one that is not installed, the JVM cannot name files outside ASCII.
case $(locale charmap 2>/dev/null) in
  ANSI_X3.4-1968 | ASCII | '') export LC_ALL=C.UTF-8 ;;
esac
