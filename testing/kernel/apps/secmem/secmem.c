// A stand-in for Amlogic's secmem app, written from what our backend expects. It protects nothing,
// but keeps the table of ranges, and refuses whatever does not arrive as it should.
#include <tee_internal_api.h>
#include <tee_internal_api_extensions.h>

enum { COMMAND_REPORT = 1, COMMAND_CLAIM = 101, COMMAND_PROTECT = 104, COMMAND_VDEC_SIZE = 110 };
enum { DISABLE, ENABLE, DETECT, ADJUST, INITIALISE, ZERO };
enum {
  VDEC_ADDRESS = 0x10000000,
  VDEC_BYTES = 8 << 20,
  GRANULE_BYTES = 64 << 10,
  RANGE_COUNT = 11
};

struct slot {
  uint32_t type, value, padding[6];
};

// An unused one is all zero.
static struct range { uint32_t address, size_bytes; } ranges[RANGE_COUNT];

static uint32_t zeroed_bytes;

static TEE_Result replace(struct range old, struct range new) {
  for (struct range *range = ranges; range < ranges + RANGE_COUNT; range++) {
    if (range->address == old.address && range->size_bytes == old.size_bytes) {
      *range = new.size_bytes ? new : (struct range){0};
      return TEE_SUCCESS;
    }
  }
  return TEE_ERROR_ITEM_NOT_FOUND;
}

static bool contains(struct range outer, struct range inner) {
  return outer.address <= inner.address &&
         inner.address + inner.size_bytes <= outer.address + outer.size_bytes;
}

static TEE_Result zero(struct range range) {
  bool is_covered = contains((struct range){VDEC_ADDRESS, VDEC_BYTES}, range);
  for (int i = 0; i < RANGE_COUNT; i++) {
    is_covered |= contains(ranges[i], range);
  }
  zeroed_bytes += range.size_bytes;
  return is_covered ? TEE_SUCCESS : TEE_ERROR_ACCESS_DENIED;
}

static TEE_Result protect(uint32_t flags, struct range range) {
  uint32_t operand = flags >> 28, step_bytes = (uint32_t)GRANULE_BYTES << 2 * (operand & 3);
  uint32_t growth_bytes = operand & 4 ? step_bytes : -step_bytes;
  switch (flags & 0xF) {
    case DISABLE:
      return replace(range, (struct range){0});
    case ENABLE:
      return replace((struct range){0}, range);
    case DETECT:
      return operand >= ADJUST ? TEE_SUCCESS : TEE_ERROR_GENERIC;
    case ADJUST:
      return replace(range, (struct range){range.address - (operand & 8 ? growth_bytes : 0),
                                           range.size_bytes + growth_bytes});
    case INITIALISE:
      return TEE_SUCCESS;
    case ZERO:
      return zero(range);
    default:
      return TEE_ERROR_NOT_SUPPORTED;
  }
}

static TEE_Result run(uint32_t command, struct slot *slots, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (slots[i].type != 1 || slots[0].value != command) {
      return TEE_ERROR_BAD_FORMAT;
    }
  }
  if (command == COMMAND_PROTECT && count == 5 && slots[2].value == 1) {
    return protect(slots[1].value, (struct range){slots[3].value, slots[4].value});
  }
  if ((command == COMMAND_VDEC_SIZE && count == 1) ||
      (command == COMMAND_CLAIM && count == 4 && slots[3].value == VDEC_BYTES)) {
    slots[0].value = command == COMMAND_CLAIM ? VDEC_ADDRESS : VDEC_BYTES;
    return TEE_SUCCESS;
  }
  return TEE_ERROR_BAD_PARAMETERS;
}

TEE_Result TA_InvokeCommandEntryPoint(void *session __unused, uint32_t command, uint32_t types,
                                      TEE_Param parameters[TEE_NUM_PARAMS]) {
  if (command == COMMAND_REPORT && types == TEE_PARAM_TYPE_VALUE_OUTPUT) {
    parameters[0].value.a = 0;
    for (int i = 0; i < RANGE_COUNT; i++) {
      parameters[0].value.a += ranges[i].size_bytes;
    }
    parameters[0].value.b = zeroed_bytes;
    return TEE_SUCCESS;
  }
  if (types != TEE_PARAM_TYPES(TEE_PARAM_TYPE_MEMREF_INOUT, 0, 0, TEE_PARAM_TYPE_VALUE_OUTPUT) ||
      parameters[0].memref.size % sizeof(struct slot) != 0) {
    return TEE_ERROR_BAD_PARAMETERS;
  }
  parameters[3].value.a =
      run(command, parameters[0].memref.buffer, parameters[0].memref.size / sizeof(struct slot));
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
