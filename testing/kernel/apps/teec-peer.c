// Gets a secure buffer through the socket, has the tests' trusted app write to it and read it back
// with libteec, and then leaves it with that app until it is killed.
#include <stdio.h>
#include <string.h>
#include <sysmem.h>
#include <tee_client_api.h>
#include <tee_client_api_extensions.h>

#include "check.h"

enum { COMMAND_COPY = 0, COMMAND_WAIT = 2, WAIT_MS = 2000 };

static const TEEC_UUID DEVICE_APP = {
    0x5d0c8e21, 0x6f47, 0x4a93, {0xb2, 0xd8, 0x91, 0xc3, 0xa7, 0xe0, 0x4f, 0x65}};

static int allocate_secure(void) {
  struct sysmem_client *client = sysmem_connect(NULL);
  struct sysmem_node *node = NULL;
  struct sysmem_buffers *buffers = NULL;
  int token = -1;
  CHECK(client && !sysmem_allocate_shared(client, "teec", &token) &&
        !sysmem_bind(client, token, "teec", &node));
  CHECK(!sysmem_set_constraints(
      node,
      SYSMEM_CONSTRAINTS(.usage = SYSMEM_VIDEO_DECRYPTOR_OUTPUT, .min_buffer_count_for_camping = 1,
                         .memory = SYSMEM_MEMORY(.min_size_bytes = 1 << 20, .secure_required = true,
                                                 .domains = SYSMEM_DOMAIN_INACCESSIBLE))));
  CHECK(!sysmem_get_buffers(node, 60000, &buffers));
  return buffers->buffer[0]->fd;
}

int main(void) {
  TEEC_Context context;
  TEEC_Session session;
  TEEC_SharedMemory secure = {.flags = TEEC_MEM_INPUT | TEEC_MEM_OUTPUT};
  CHECK(!TEEC_InitializeContext(NULL, &context));
  CHECK(!TEEC_OpenSession(&context, &session, &DEVICE_APP, TEEC_LOGIN_PUBLIC, NULL, NULL, NULL));
  CHECK(!TEEC_RegisterSharedMemoryFileDescriptor(&context, &secure, allocate_secure()));

  char secret[] = "a secret", read_back[sizeof(secret)] = "";
  TEEC_Parameter start = {.memref = {.parent = &secure, .size = sizeof(secret)}};
  TEEC_Operation writing = {
      .paramTypes = TEEC_PARAM_TYPES(TEEC_MEMREF_TEMP_INPUT, TEEC_MEMREF_PARTIAL_OUTPUT, 0, 0),
      .params = {{.tmpref = {secret, sizeof(secret)}}, start}};
  TEEC_Operation reading = {
      .paramTypes = TEEC_PARAM_TYPES(TEEC_MEMREF_PARTIAL_INPUT, TEEC_MEMREF_TEMP_OUTPUT, 0, 0),
      .params = {start, {.tmpref = {read_back, sizeof(read_back)}}}};
  TEEC_Operation waiting = {
      .paramTypes = TEEC_PARAM_TYPES(TEEC_MEMREF_PARTIAL_INPUT, TEEC_VALUE_INPUT, 0, 0),
      .params = {start, {.value = {.a = WAIT_MS}}}};
  CHECK(!TEEC_InvokeCommand(&session, COMMAND_COPY, &writing, NULL) &&
        !TEEC_InvokeCommand(&session, COMMAND_COPY, &reading, NULL));
  CHECK(puts(read_back) >= 0 && !fflush(stdout));
  while (!TEEC_InvokeCommand(&session, COMMAND_WAIT, &waiting, NULL)) {
  }
  return 1;
}
