package sysmem.core.negotiation.choice;

/**
 * The most buffers that a collection can have.
 *
 * @param count how many
 * @param reason why, for an error message
 */
public record CountLimit(int count, String reason) {}
