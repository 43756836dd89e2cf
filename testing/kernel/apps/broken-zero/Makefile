BINARY = 7b1f4c52-9a0e-4d36-8c57-3e5a2d61b9f0
include $(TA_DEV_KIT_DIR)/mk/ta_dev_kit.mk
