package sysmem.core.runtime.client;

import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import sysmem.core.runtime.policy.ClientPolicy;

/**
 * What clients need from their allocator.
 *
 * @param accounts where charges are kept
 * @param policy the limits in force
 * @param threads where callbacks run
 * @param onStopped told when a client has stopped
 * @param onDisowned told when a resource has ended
 */
public record ClientHost(
    Accounts accounts,
    Supplier<ClientPolicy> policy,
    Executor threads,
    Consumer<Client> onStopped,
    Runnable onDisowned) {}
