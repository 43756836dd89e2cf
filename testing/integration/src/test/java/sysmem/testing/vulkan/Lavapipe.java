package sysmem.testing.vulkan;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.lang.foreign.MemorySegment;
import java.nio.IntBuffer;
import java.nio.LongBuffer;
import java.util.Optional;
import java.util.function.Consumer;
import org.lwjgl.PointerBuffer;
import org.lwjgl.system.MemoryStack;
import org.lwjgl.vulkan.EXTExternalMemoryHost;
import org.lwjgl.vulkan.VK10;
import org.lwjgl.vulkan.VK11;
import org.lwjgl.vulkan.VkApplicationInfo;
import org.lwjgl.vulkan.VkBufferCreateInfo;
import org.lwjgl.vulkan.VkCommandBuffer;
import org.lwjgl.vulkan.VkCommandBufferAllocateInfo;
import org.lwjgl.vulkan.VkCommandBufferBeginInfo;
import org.lwjgl.vulkan.VkCommandPoolCreateInfo;
import org.lwjgl.vulkan.VkDevice;
import org.lwjgl.vulkan.VkDeviceCreateInfo;
import org.lwjgl.vulkan.VkDeviceQueueCreateInfo;
import org.lwjgl.vulkan.VkExternalMemoryBufferCreateInfo;
import org.lwjgl.vulkan.VkImportMemoryHostPointerInfoEXT;
import org.lwjgl.vulkan.VkInstance;
import org.lwjgl.vulkan.VkInstanceCreateInfo;
import org.lwjgl.vulkan.VkMemoryAllocateInfo;
import org.lwjgl.vulkan.VkMemoryHostPointerPropertiesEXT;
import org.lwjgl.vulkan.VkPhysicalDevice;
import org.lwjgl.vulkan.VkPhysicalDeviceProperties;
import org.lwjgl.vulkan.VkQueue;
import org.lwjgl.vulkan.VkSubmitInfo;

/**
 * Mesa's Vulkan driver for the CPU, and just enough calls to make it fill memory that it does not
 * own.
 */
final class Lavapipe implements AutoCloseable {
  private static final int HOST_ALLOCATION =
      EXTExternalMemoryHost.VK_EXTERNAL_MEMORY_HANDLE_TYPE_HOST_ALLOCATION_BIT_EXT;

  private final VkInstance instance;
  private final VkDevice device;

  private Lavapipe(VkInstance instance, VkPhysicalDevice physical, MemoryStack stack) {
    this.instance = instance;
    PointerBuffer created = stack.mallocPointer(1);
    var info =
        VkDeviceCreateInfo.calloc(stack)
            .sType$Default()
            .pQueueCreateInfos(
                VkDeviceQueueCreateInfo.calloc(1, stack)
                    .sType$Default()
                    .pQueuePriorities(stack.floats(1)))
            .ppEnabledExtensionNames(
                stack.pointers(
                    stack.UTF8(EXTExternalMemoryHost.VK_EXT_EXTERNAL_MEMORY_HOST_EXTENSION_NAME)));
    check(VK10.vkCreateDevice(physical, info, null, created));
    device = new VkDevice(created.get(0), physical, info);
  }

  /** Returns the driver, if it and Vulkan's loader are installed. */
  static Optional<Lavapipe> find() {
    try (MemoryStack stack = MemoryStack.stackPush()) {
      PointerBuffer created = stack.mallocPointer(1);
      var info =
          VkInstanceCreateInfo.calloc(stack)
              .sType$Default()
              .pApplicationInfo(
                  VkApplicationInfo.calloc(stack)
                      .sType$Default()
                      .apiVersion(VK11.VK_API_VERSION_1_1));
      if (VK10.vkCreateInstance(info, null, created) != VK10.VK_SUCCESS) {
        return Optional.empty();
      }
      var instance = new VkInstance(created.get(0), info);
      IntBuffer count = stack.ints(16);
      PointerBuffer devices = stack.mallocPointer(16);
      int found =
          VK10.vkEnumeratePhysicalDevices(instance, count, devices) == VK10.VK_SUCCESS
              ? count.get(0)
              : 0;
      for (int i = 0; i < found; i++) {
        var physical = new VkPhysicalDevice(devices.get(i), instance);
        var properties = VkPhysicalDeviceProperties.calloc(stack);
        VK10.vkGetPhysicalDeviceProperties(physical, properties);
        if (properties.deviceNameString().startsWith("llvmpipe")) {
          return Optional.of(new Lavapipe(instance, physical, stack));
        }
      }
      return Optional.empty();
    } catch (LinkageError _) {
      return Optional.empty();
    }
  }

  /** Imports the memory as a host pointer, and has the queue fill all of it with a word. */
  void fill(MemorySegment target, int word) {
    try (MemoryStack stack = MemoryStack.stackPush()) {
      var accepted = VkMemoryHostPointerPropertiesEXT.calloc(stack).sType$Default();
      check(
          EXTExternalMemoryHost.vkGetMemoryHostPointerPropertiesEXT(
              device, HOST_ALLOCATION, target.address(), accepted));
      LongBuffer memory = stack.mallocLong(1);
      check(
          VK10.vkAllocateMemory(
              device,
              VkMemoryAllocateInfo.calloc(stack)
                  .sType$Default()
                  .allocationSize(target.byteSize())
                  .memoryTypeIndex(Integer.numberOfTrailingZeros(accepted.memoryTypeBits()))
                  .pNext(
                      VkImportMemoryHostPointerInfoEXT.calloc(stack)
                          .sType$Default()
                          .handleType(HOST_ALLOCATION)
                          .pHostPointer(target.address())),
              null,
              memory));
      LongBuffer buffer = stack.mallocLong(1);
      check(
          VK10.vkCreateBuffer(
              device,
              VkBufferCreateInfo.calloc(stack)
                  .sType$Default()
                  .size(target.byteSize())
                  .usage(VK10.VK_BUFFER_USAGE_TRANSFER_DST_BIT)
                  .pNext(
                      VkExternalMemoryBufferCreateInfo.calloc(stack)
                          .sType$Default()
                          .handleTypes(HOST_ALLOCATION)),
              null,
              buffer));
      check(VK10.vkBindBufferMemory(device, buffer.get(0), memory.get(0), 0));

      submit(
          stack,
          commands -> VK10.vkCmdFillBuffer(commands, buffer.get(0), 0, target.byteSize(), word));

      VK10.vkDestroyBuffer(device, buffer.get(0), null);
      VK10.vkFreeMemory(device, memory.get(0), null);
    }
  }

  private void submit(MemoryStack stack, Consumer<VkCommandBuffer> record) {
    LongBuffer pool = stack.mallocLong(1);
    check(
        VK10.vkCreateCommandPool(
            device, VkCommandPoolCreateInfo.calloc(stack).sType$Default(), null, pool));
    PointerBuffer handles = stack.mallocPointer(1);
    check(
        VK10.vkAllocateCommandBuffers(
            device,
            VkCommandBufferAllocateInfo.calloc(stack)
                .sType$Default()
                .commandPool(pool.get(0))
                .commandBufferCount(1),
            handles));
    var commands = new VkCommandBuffer(handles.get(0), device);
    check(
        VK10.vkBeginCommandBuffer(
            commands, VkCommandBufferBeginInfo.calloc(stack).sType$Default()));
    record.accept(commands);
    check(VK10.vkEndCommandBuffer(commands));
    PointerBuffer queue = stack.mallocPointer(1);
    VK10.vkGetDeviceQueue(device, 0, 0, queue);
    check(
        VK10.vkQueueSubmit(
            new VkQueue(queue.get(0), device),
            VkSubmitInfo.calloc(stack).sType$Default().pCommandBuffers(handles),
            VK10.VK_NULL_HANDLE));
    check(VK10.vkDeviceWaitIdle(device));
    VK10.vkDestroyCommandPool(device, pool.get(0), null);
  }

  private static void check(int result) {
    assertEquals(VK10.VK_SUCCESS, result);
  }

  @Override
  public void close() {
    VK10.vkDestroyDevice(device, null);
    VK10.vkDestroyInstance(instance, null);
  }
}
