// A trusted app that zeroes secure memory. It accepts no other memory, and returns none of it.
#include <tee_internal_api.h>
#include <tee_internal_api_extensions.h>

enum { COMMAND_ZERO = 0 };

TEE_Result TA_InvokeCommandEntryPoint(void *session __unused, uint32_t command, uint32_t types,
                                      TEE_Param parameters[TEE_NUM_PARAMS]) {
  if (command != COMMAND_ZERO) {
    return TEE_ERROR_NOT_SUPPORTED;
  }
  if (types != TEE_PARAM_TYPES(TEE_PARAM_TYPE_MEMREF_OUTPUT, 0, 0, 0)) {
    return TEE_ERROR_BAD_PARAMETERS;
  }
  void *buffer = parameters[0].memref.buffer;
  size_t size_bytes = parameters[0].memref.size;
  if (TEE_CheckMemoryAccessRights(
          TEE_MEMORY_ACCESS_ANY_OWNER | TEE_MEMORY_ACCESS_WRITE | TEE_MEMORY_ACCESS_SECURE, buffer,
          size_bytes) != TEE_SUCCESS) {
    return TEE_ERROR_ACCESS_DENIED;
  }
  TEE_MemFill(buffer, 0, size_bytes);
  // Otherwise a device would still see the old video, and the zeroes would later land on the new.
  return TEE_CacheFlush(buffer, size_bytes);
}

TEE_Result TA_CreateEntryPoint(void) { return TEE_SUCCESS; }

void TA_DestroyEntryPoint(void) {}

TEE_Result TA_OpenSessionEntryPoint(uint32_t types __unused,
                                    TEE_Param parameters[TEE_NUM_PARAMS] __unused,
                                    void **session __unused) {
  return TEE_SUCCESS;
}

void TA_CloseSessionEntryPoint(void *session __unused) {}
