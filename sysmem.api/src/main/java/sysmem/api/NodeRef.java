package sysmem.api;

import org.osgi.annotation.versioning.ProviderType;

/** Identifies a node to {@link Node#isAlternateFor}, without giving any power over it. */
@ProviderType
public interface NodeRef {}
