BINARY = 5d0c8e21-6f47-4a93-b2d8-91c3a7e04f65
include $(TA_DEV_KIT_DIR)/mk/ta_dev_kit.mk
