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
 * @param onStopped ends a stopped client's holds on buffers
 * @param onDisowned told when a possession has ended
 */
public record ClientHost(
    Accounts accounts,
    Supplier<ClientPolicy> policy,
    Executor threads,
    Consumer<Client> onStopped,
    Runnable onDisowned) {}
