// Takes the zeroing app's place, and panics.
#include <tee_internal_api.h>
#include <tee_internal_api_extensions.h>

TEE_Result TA_InvokeCommandEntryPoint(void *session __unused, uint32_t command __unused,
                                      uint32_t types __unused,
                                      TEE_Param parameters[TEE_NUM_PARAMS] __unused) {
  TEE_Panic(0);
  return TEE_ERROR_GENERIC;
}

TEE_Result TA_CreateEntryPoint(void) { return TEE_SUCCESS; }

void TA_DestroyEntryPoint(void) {}

TEE_Result TA_OpenSessionEntryPoint(uint32_t types __unused,
                                    TEE_Param parameters[TEE_NUM_PARAMS] __unused,
                                    void **session __unused) {
  return TEE_SUCCESS;
}

void TA_CloseSessionEntryPoint(void *session __unused) {}
