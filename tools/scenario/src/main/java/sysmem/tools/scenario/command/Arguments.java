package sysmem.tools.scenario.command;

import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * What the tools take: any of {@code --json} and {@code --verbose}, perhaps {@code --}, and then
 * the files.
 */
record Arguments(boolean json, boolean verbose, List<String> files) {
  static Arguments of(String... args) {
    List<String> flags =
        Stream.of(args).takeWhile(Set.of("--json", "--verbose")::contains).toList();
    int first =
        flags.size() + (flags.size() < args.length && args[flags.size()].equals("--") ? 1 : 0);
    return new Arguments(
        flags.contains("--json"),
        flags.contains("--verbose"),
        List.of(args).subList(first, args.length));
  }
}
