<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>sysmem</groupId>
    <artifactId>sysmem-parent</artifactId>
    <version>1.2.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>examples.device-player</artifactId>
  <description>A V4L2 decoder and a KMS display as the ends of a frame stream</description>

  <dependencies>
    <dependency>
      <groupId>sysmem</groupId>
      <artifactId>sysmem.api</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>sysmem</groupId>
      <artifactId>sysmem.devices</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>sysmem</groupId>
      <artifactId>sysmem.streams</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.osgi</groupId>
      <artifactId>osgi.core</artifactId>
      <scope>provided</scope>
    </dependency>
  </dependencies>
</project>
