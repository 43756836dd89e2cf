package sysmem.socket;

import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** The configuration {@code sysmem.socket}. */
@ObjectClassDefinition(name = "sysmem socket")
public @interface SocketConfig {
  @AttributeDefinition(description = "The socket file, unless systemd passes a socket")
  String path() default "/run/sysmem/allocator";

  @AttributeDefinition(description = "The file's permissions, in octal")
  String mode() default "0660";

  @AttributeDefinition(
      description = "The file's group, by name or number; empty for that of the process")
  String group() default "";

  @AttributeDefinition(description = "How many connections there may be")
  int max_connections() default 1024;

  @AttributeDefinition(description = "How many connections one user may have")
  int max_user_connections() default 256;
}
