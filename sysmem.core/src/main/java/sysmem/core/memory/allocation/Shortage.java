package sysmem.core.memory.allocation;

import sysmem.api.SysmemException;
import sysmem.core.memory.heaps.HeapSlot;

/**
 * A request has failed for lack of memory, which may yet be found.
 *
 * @param slot the heap that was asked
 * @param isOverQuota whether the client's quota is short, and not the heap
 * @param suppliedBytes what the heap had supplied before it gave up
 * @param cause the quota's or the heap's own refusal
 */
public record Shortage(
    HeapSlot slot, boolean isOverQuota, long suppliedBytes, SysmemException cause) {}
