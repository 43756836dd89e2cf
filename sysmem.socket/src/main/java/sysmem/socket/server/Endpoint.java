package sysmem.socket.server;

import java.nio.file.Path;
import java.nio.file.attribute.GroupPrincipal;
import java.util.Optional;

/**
 * Where and for whom to listen.
 *
 * @param path the socket file; empty for the socket that systemd has passed
 * @param mode the file's permissions
 * @param group the file's group; empty for the process's
 * @param maxConnections of all users together
 * @param maxUserConnections of each user
 */
public record Endpoint(
    Optional<Path> path,
    int mode,
    Optional<GroupPrincipal> group,
    int maxConnections,
    int maxUserConnections) {}
