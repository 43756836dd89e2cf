package sysmem.tools.webconsole;

import static sysmem.support.text.ByteSize.format;

import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.support.report.PoolMap;
import sysmem.support.report.Remarks;

/** Draws one snapshot. */
final class Page {
  private static final int MAX_ROWS = 20;
  private static final int MAX_COLLECTIONS = 200;

  /** A gap narrower than this part of its pool has no room for a label. */
  private static final int LABELLED_GAP_DIVISOR = 12;

  private final SnapshotDTO snapshot;
  private final Palette palette;
  private final Html html = new Html();

  private Page(SnapshotDTO snapshot, Palette palette) {
    this.snapshot = snapshot;
    this.palette = palette;
  }

  static String draw(SnapshotDTO snapshot, Palette palette) {
    var page = new Page(snapshot, palette);
    page.pools();
    page.clients();
    page.collections();
    page.history();
    return page.html.toString();
  }

  private void pools() {
    html.add("h2", "Heaps");
    PoolMap.of(snapshot).forEach(this::pool);
    html.add(
        "p",
        _ ->
            List.of("gap", "draining", "protected", "loaned", "quarantined", "reserved")
                .forEach(kind -> html.add("i", "", "class", "key " + kind).add("span", kind)),
        "class",
        "legend");
  }

  private void pool(PoolMap pool) {
    HeapDTO heap = pool.heap();
    html.add(
        "h3",
        _ -> {
          html.text(
              pool.heaps().stream()
                  .map(entry -> Remarks.nameOf(entry, pool.heaps()))
                  .distinct()
                  .collect(Collectors.joining(" and ")));
          pool.troubles().forEach(state -> html.add("span", state, "class", "tag alert"));
          pool.heaps().stream()
              .flatMap(entry -> Remarks.on(entry).stream())
              .distinct()
              .forEach(remark -> html.add("span", remark, "class", "tag"));
          html.add(
              "span",
              pool.summary()
                  + "; high water "
                  + format(heap.highWaterBytes)
                  + "; failures "
                  + heap.failureCount,
              "class",
              "detail");
        });
    if (pool.extentBytes() == 0) {
      return;
    }
    html.add(
        "div",
        _ -> {
          for (PoolMap.Gap gap : pool.gaps()) {
            String label = format(gap.sizeBytes()) + " free";
            html.add(
                "div",
                gap.sizeBytes() > pool.extentBytes() / LABELLED_GAP_DIVISOR ? label : "",
                "class",
                "gap",
                "style",
                place(pool, gap.offsetBytes(), gap.sizeBytes()),
                "title",
                label);
          }
          pool.spans()
              .forEach(
                  span ->
                      html.add(
                          "div",
                          "",
                          "class",
                          span.draining() ? "buffer draining" : "buffer",
                          "style",
                          place(pool, span.offsetBytes(), span.buffer().sizeBytes)
                              + palette.styleOf(span.owner()),
                          "title",
                          span.buffer().name
                              + " of "
                              + span.owner()
                              + ", "
                              + format(span.buffer().sizeBytes)));
        },
        "class",
        "pool");
    zones(pool);
  }

  private void zones(PoolMap pool) {
    html.add(
        "div",
        _ ->
            pool.heap()
                .zones
                .forEach(
                    zone -> {
                      String kind = zone.kind.name().toLowerCase(Locale.ROOT);
                      html.add(
                          "div",
                          "",
                          "class",
                          kind,
                          "style",
                          place(pool, zone.offsetBytes, zone.sizeBytes),
                          "title",
                          format(zone.sizeBytes) + " " + kind);
                    }),
        "class",
        "zones");
  }

  private static String place(PoolMap pool, long offsetBytes, long sizeBytes) {
    return String.format(
        Locale.ROOT,
        "left:%.4f%%;width:%.4f%%;",
        100.0 * offsetBytes / pool.extentBytes(),
        100.0 * sizeBytes / pool.extentBytes());
  }

  private void clients() {
    html.add("h2", "Bundles")
        .table(
            snapshot.clients,
            List.of("Bundle", "Held", "Private", "Proportional", "Charged"),
            (client, row) -> {
              row.add("td", _ -> key(client.bundle).text(client.bundle));
              LongStream.of(
                      client.heldBytes,
                      client.privateBytes,
                      client.proportionalBytes,
                      client.chargedBytes)
                  .forEach(bytes -> row.add("td", format(bytes)));
            });
  }

  private void collections() {
    int count = snapshot.collections.size();
    html.add(
        "h2",
        count > MAX_COLLECTIONS
            ? "Collections: the oldest " + MAX_COLLECTIONS + " of " + count
            : "Collections");
    html.add(
        "div",
        _ ->
            snapshot.collections.stream()
                .limit(MAX_COLLECTIONS)
                .forEach(collection -> html.add("section", _ -> collection(collection))),
        "class",
        "collections");
  }

  private void collection(CollectionDTO collection) {
    html.add(
        "h3",
        _ ->
            key(collection.bundle)
                .text(collection.name)
                .add("span", Remarks.on(collection, snapshot), "class", "detail"));
    collection.nodes.forEach(
        node ->
            html.add(
                "div",
                (node.depth == 0 ? "" : "    ".repeat(node.depth - 1) + "└ ") + Remarks.on(node),
                "class",
                node.awaited ? "node alert" : "node"));
    Remarks.onHolders(collection)
        .forEach(holder -> html.add("div", "held by " + holder, "class", "detail"));
  }

  private void history() {
    html.add("h2", "Recent refusals")
        .table(
            snapshot.refusals.stream().limit(MAX_ROWS).toList(),
            List.of("Time", "Collection", "Status", "Reason"),
            (refusal, row) ->
                row.add("td", Remarks.time(refusal.timeMillis))
                    .add("td", refusal.collection + " (" + refusal.bundle + ")")
                    .add("td", refusal.status.name())
                    .add("td", refusal.message));
    html.add("h2", "Leaks")
        .table(
            snapshot.leaks.stream().limit(MAX_ROWS).toList(),
            List.of("Time", "Bundle", "What"),
            (leak, row) ->
                row.add("td", Remarks.time(leak.timeMillis))
                    .add("td", leak.bundle)
                    .add("td", Remarks.on(leak), "title", String.join("\n", leak.stack)));
  }

  private Html key(String bundle) {
    return html.add("i", "", "class", "key", "style", palette.styleOf(bundle));
  }
}
