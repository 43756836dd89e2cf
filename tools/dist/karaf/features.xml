<?xml version="1.0" encoding="UTF-8"?>
<features name="sysmem" xmlns="http://karaf.apache.org/xmlns/features/v1.6.0">
  <feature name="sysmem" version="1.0.0" description="The allocator, and main memory">
    <feature>scr</feature>
    <bundle>mvn:sysmem/sysmem.api/1.0.0</bundle>
    <bundle>mvn:sysmem/sysmem.support/1.0.0</bundle>
    <bundle>mvn:sysmem/sysmem.core/1.0.0</bundle>
  </feature>
  <feature name="sysmem-contiguous" version="1.0.0" description="The contiguous pool">
    <feature>sysmem</feature>
    <bundle>mvn:sysmem/heap.contiguous/1.0.0</bundle>
  </feature>
  <feature name="sysmem-goldfish" version="1.0.0" description="The goldfish heaps">
    <feature>sysmem</feature>
    <bundle>mvn:sysmem/heap.goldfish/1.0.0</bundle>
  </feature>
  <feature name="sysmem-amlogic" version="1.0.0" description="The secure heaps, and their Amlogic backend">
    <feature>sysmem</feature>
    <bundle>mvn:sysmem/heap.protected/1.0.0</bundle>
    <bundle>mvn:sysmem/heap.tee/1.0.0</bundle>
    <bundle>mvn:sysmem/securemem.amlogic/1.0.0</bundle>
  </feature>
</features>
