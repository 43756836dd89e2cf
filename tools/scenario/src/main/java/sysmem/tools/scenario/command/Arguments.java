package sysmem.tools.scenario.command;

import java.util.List;
import java.util.stream.Stream;
import sysmem.support.linux.Platform;

/**
 * What the tools take: any of {@code --json}, {@code --verbose} and {@code --page-size=BYTES},
 * perhaps {@code --}, and then the files.
 */
record Arguments(boolean json, boolean verbose, long pageSizeBytes, List<String> files) {
  private static final String PAGE_SIZE = "--page-size=";

  static Arguments of(String... args) {
    List<String> flags =
        Stream.of(args)
            .takeWhile(arg -> arg.matches("--json|--verbose|" + PAGE_SIZE + "[0-9]{1,9}"))
            .toList();
    int first =
        flags.size() + (flags.size() < args.length && args[flags.size()].equals("--") ? 1 : 0);
    return new Arguments(
        flags.contains("--json"),
        flags.contains("--verbose"),
        flags.stream()
            .filter(flag -> flag.startsWith(PAGE_SIZE))
            .mapToLong(flag -> Long.parseLong(flag.substring(PAGE_SIZE.length())))
            .findFirst()
            .orElseGet(Platform::pageSizeBytes),
        List.of(args).subList(first, args.length));
  }
}
