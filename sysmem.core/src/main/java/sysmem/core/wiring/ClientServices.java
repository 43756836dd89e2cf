package sysmem.core.wiring;

import sysmem.api.Allocator;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.peer.Peers;
import sysmem.api.region.AddressSpaces;
import sysmem.api.tee.TrustedApps;
import sysmem.api.vulkan.VulkanMemory;

/** Everything that acts for one client, each of which is a bundle-scoped service. */
public record ClientServices(
    Allocator allocator,
    Descriptors descriptors,
    AddressSpaces addressSpaces,
    VulkanMemory vulkanMemory,
    Peers peers,
    TrustedApps trustedApps) {}
