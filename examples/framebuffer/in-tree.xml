<?xml version="1.0" encoding="UTF-8"?>
<!-- Builds and checks the example with the rest of sysmem. A vendor starts from pom.xml instead. -->
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>sysmem</groupId>
    <artifactId>sysmem-parent</artifactId>
    <version>1.2.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>examples.framebuffer</artifactId>
  <description>A vendor's bundle: a heap type, a format modifier and its cost</description>

  <dependencies>
    <dependency>
      <groupId>sysmem</groupId>
      <artifactId>sysmem.api</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>sysmem</groupId>
      <artifactId>sysmem.support</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.osgi</groupId>
      <artifactId>osgi.core</artifactId>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-api</artifactId>
      <scope>provided</scope>
    </dependency>
    <dependency>
      <groupId>sysmem</groupId>
      <artifactId>testing.tck</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-simple</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
