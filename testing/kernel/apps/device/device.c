// A secure device for the tests. It gives secure memory away, so it must never be on a box.
#include <tee_internal_api.h>
#include <tee_internal_api_extensions.h>

enum { COMMAND_COPY = 0, COMMAND_PANIC = 1, COMMAND_WAIT = 2 };

TEE_Result TA_InvokeCommandEntryPoint(void *session __unused, uint32_t command, uint32_t types,
                                      TEE_Param parameters[TEE_NUM_PARAMS]) {
  if (command == COMMAND_PANIC) {
    TEE_Panic(0);
  }
  if (command == COMMAND_WAIT) {
    return TEE_Wait(parameters[1].value.a);
  }
  if (command != COMMAND_COPY ||
      types != TEE_PARAM_TYPES(TEE_PARAM_TYPE_MEMREF_INPUT, TEE_PARAM_TYPE_MEMREF_OUTPUT, 0, 0)) {
    return TEE_ERROR_BAD_PARAMETERS;
  }
  bool fits = parameters[0].memref.size <= parameters[1].memref.size;
  parameters[1].memref.size = parameters[0].memref.size;
  if (!fits) {
    return TEE_ERROR_SHORT_BUFFER;
  }
  TEE_MemMove(parameters[1].memref.buffer, parameters[0].memref.buffer, parameters[0].memref.size);
  return TEE_SUCCESS;
}

TEE_Result TA_CreateEntryPoint(void) { return TEE_SUCCESS; }

void TA_DestroyEntryPoint(void) {}

TEE_Result TA_OpenSessionEntryPoint(uint32_t types __unused,
                                    TEE_Param parameters[TEE_NUM_PARAMS] __unused,
                                    void **session __unused) {
  return TEE_SUCCESS;
}

void TA_CloseSessionEntryPoint(void *session __unused) {}
