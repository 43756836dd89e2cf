BINARY = e3a94c17-52d8-4b6f-9d01-7c84f2a5e6b3
include $(TA_DEV_KIT_DIR)/mk/ta_dev_kit.mk
