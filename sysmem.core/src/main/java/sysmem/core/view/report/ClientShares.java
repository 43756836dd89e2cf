package sysmem.core.view.report;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import sysmem.api.inspect.BufferDTO;
import sysmem.api.inspect.ClientDTO;
import sysmem.api.inspect.CollectionDTO;

/** Divides memory among the bundles that hold it. */
final class ClientShares {
  private final Map<String, ClientDTO> byBundle = new TreeMap<>();

  private ClientShares() {}

  /** Returns each bundle's share of some collections, largest first. */
  static List<ClientDTO> of(List<CollectionDTO> collections) {
    var shares = new ClientShares();
    collections.forEach(shares::add);
    return shares.byBundle.values().stream()
        .sorted(Comparator.comparingLong(client -> -client.proportionalBytes))
        .toList();
  }

  static List<String> holders(BufferDTO buffer) {
    return buffer.holds.stream().map(hold -> hold.bundle).distinct().sorted().toList();
  }

  private void add(CollectionDTO collection) {
    if (collection.state != CollectionDTO.State.IMPORTED) {
      ClientDTO initiator = client(collection.bundle);
      initiator.collectionCount++;
      collection.buffers.forEach(buffer -> initiator.chargedBytes += buffer.sizeBytes);
    }
    collection.nodes.stream()
        .filter(node -> node.open)
        .forEach(node -> client(node.bundle).tokenCount++);
    for (BufferDTO buffer : collection.buffers) {
      List<String> holders = holders(buffer);
      for (int i = 0; i < holders.size(); i++) {
        ClientDTO holder = client(holders.get(i));
        holder.heldBytes += buffer.sizeBytes;
        holder.privateBytes += holders.size() == 1 ? buffer.sizeBytes : 0;
        // The odd bytes go to the last few, so that the shares add up exactly.
        holder.proportionalBytes += (buffer.sizeBytes + i) / holders.size();
      }
    }
  }

  private ClientDTO client(String bundle) {
    return byBundle.computeIfAbsent(
        bundle,
        _ -> {
          var dto = new ClientDTO();
          dto.bundle = bundle;
          return dto;
        });
  }
}
