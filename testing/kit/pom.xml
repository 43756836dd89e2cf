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

  <artifactId>testing.kit</artifactId>
  <description>A board for the tests of a client, in plain JUnit or in Pax Exam</description>

  <dependencies>
    <!-- Only so that the boards are built first. -->
    <dependency>
      <groupId>sysmem</groupId>
      <artifactId>cnf</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
      <type>pom</type>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>sysmem</groupId>
      <artifactId>sysmem.api</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>sysmem</groupId>
      <artifactId>tools.launcher</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>org.ops4j.pax.exam</groupId>
      <artifactId>pax-exam</artifactId>
      <version>${pax.exam.version}</version>
      <scope>provided</scope>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-resources-plugin</artifactId>
        <executions>
          <execution>
            <!-- The jar carries the boards, so that a test needs nothing but this dependency. -->
            <id>boards</id>
            <phase>process-resources</phase>
            <goals>
              <goal>copy-resources</goal>
            </goals>
            <configuration>
              <outputDirectory>${project.build.outputDirectory}/installation</outputDirectory>
              <overwrite>true</overwrite>
              <resources>
                <resource>
                  <directory>../../cnf</directory>
                  <targetPath>boards</targetPath>
                  <includes>
                    <include>*.bnd*</include>
                    <include>*.json</include>
                  </includes>
                </resource>
                <resource>
                  <directory>../../cnf/target/bundles</directory>
                  <targetPath>bundles</targetPath>
                  <excludes>
                    <exclude>tools.*</exclude>
                    <exclude>commons-*</exclude>
                    <exclude>*.framework.jar</exclude>
                    <exclude>*.gogo.*</exclude>
                    <exclude>*.healthcheck.*</exclude>
                    <exclude>*.http.*</exclude>
                    <exclude>*.webconsole.jar</exclude>
                  </excludes>
                </resource>
              </resources>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <groupId>biz.aQute.bnd</groupId>
        <artifactId>bnd-maven-plugin</artifactId>
        <configuration>
          <bnd>Export-Package: sysmem.kit</bnd>
        </configuration>
      </plugin>
    </plugins>
  </build>
</project>
