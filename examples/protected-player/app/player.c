// UNFIT FOR A PRODUCT: its key is public, and checksums of small ranges give the video away.
// A test app that decrypts AES-CTR into secure memory, and stands in for a display.
#include <tee_internal_api.h>
#include <tee_internal_api_extensions.h>

enum { COMMAND_DECRYPT = 0, COMMAND_CHECKSUM = 1, BLOCK_BYTES = 16 };

static const uint8_t TEST_KEY[BLOCK_BYTES] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

static bool is_secure(const TEE_Param *parameter, uint32_t access) {
  return TEE_CheckMemoryAccessRights(
             TEE_MEMORY_ACCESS_ANY_OWNER | TEE_MEMORY_ACCESS_SECURE | access,
             parameter->memref.buffer, parameter->memref.size) == TEE_SUCCESS;
}

static TEE_Result set_key(TEE_OperationHandle cipher) {
  TEE_ObjectHandle key = TEE_HANDLE_NULL;
  TEE_Attribute secret;
  TEE_InitRefAttribute(&secret, TEE_ATTR_SECRET_VALUE, TEST_KEY, sizeof(TEST_KEY));
  TEE_Result result = TEE_AllocateTransientObject(TEE_TYPE_AES, 8 * sizeof(TEST_KEY), &key);
  result = result ? result : TEE_PopulateTransientObject(key, &secret, 1);
  result = result ? result : TEE_SetOperationKey(cipher, key);
  TEE_FreeTransientObject(key);
  return result;
}

// Takes the encrypted bytes, the secure buffer, and the number of their first block in the clip.
static TEE_Result decrypt(TEE_Param *encrypted, TEE_Param *frame, const TEE_Param *first_block) {
  if (!is_secure(frame, TEE_MEMORY_ACCESS_WRITE)) {
    return TEE_ERROR_ACCESS_DENIED;
  }
  uint8_t counter[BLOCK_BYTES] = {0};
  for (unsigned i = 0; i < sizeof(uint32_t); i++) {
    counter[BLOCK_BYTES - 1 - i] = (uint8_t)(first_block->value.a >> 8 * i);
  }
  TEE_OperationHandle cipher = TEE_HANDLE_NULL;
  TEE_Result result =
      TEE_AllocateOperation(&cipher, TEE_ALG_AES_CTR, TEE_MODE_DECRYPT, 8 * sizeof(TEST_KEY));
  result = result ? result : set_key(cipher);
  if (!result) {
    TEE_CipherInit(cipher, counter, sizeof(counter));
    result = TEE_CipherDoFinal(cipher, encrypted->memref.buffer, encrypted->memref.size,
                               frame->memref.buffer, &frame->memref.size);
  }
  TEE_FreeOperation(cipher);
  return result ? result : TEE_CacheFlush(frame->memref.buffer, frame->memref.size);
}

static TEE_Result checksum(const TEE_Param *frame, TEE_Param *sha256) {
  if (!is_secure(frame, TEE_MEMORY_ACCESS_READ)) {
    return TEE_ERROR_ACCESS_DENIED;
  }
  TEE_OperationHandle digest = TEE_HANDLE_NULL;
  TEE_Result result = TEE_AllocateOperation(&digest, TEE_ALG_SHA256, TEE_MODE_DIGEST, 0);
  result = result ? result
                  : TEE_DigestDoFinal(digest, frame->memref.buffer, frame->memref.size,
                                      sha256->memref.buffer, &sha256->memref.size);
  TEE_FreeOperation(digest);
  return result;
}

TEE_Result TA_InvokeCommandEntryPoint(void *session __unused, uint32_t command, uint32_t types,
                                      TEE_Param parameters[TEE_NUM_PARAMS]) {
  if (command == COMMAND_DECRYPT &&
      types == TEE_PARAM_TYPES(TEE_PARAM_TYPE_MEMREF_INPUT, TEE_PARAM_TYPE_MEMREF_OUTPUT,
                               TEE_PARAM_TYPE_VALUE_INPUT, 0)) {
    return decrypt(&parameters[0], &parameters[1], &parameters[2]);
  }
  if (command == COMMAND_CHECKSUM &&
      types == TEE_PARAM_TYPES(TEE_PARAM_TYPE_MEMREF_INPUT, TEE_PARAM_TYPE_MEMREF_OUTPUT, 0, 0)) {
    return checksum(&parameters[0], &parameters[1]);
  }
  return TEE_ERROR_BAD_PARAMETERS;
}

TEE_Result TA_CreateEntryPoint(void) { return TEE_SUCCESS; }

void TA_DestroyEntryPoint(void) {}

TEE_Result TA_OpenSessionEntryPoint(uint32_t types __unused,
                                    TEE_Param parameters[TEE_NUM_PARAMS] __unused,
                                    void **session __unused) {
  return TEE_SUCCESS;
}

void TA_CloseSessionEntryPoint(void *session __unused) {}
