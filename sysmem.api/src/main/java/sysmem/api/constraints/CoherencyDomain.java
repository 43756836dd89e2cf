package sysmem.api.constraints;

/**
 * Where the current contents of a buffer are whenever it passes from one participant to the next.
 */
public enum CoherencyDomain {
  /** The CPU can read and write with no cache maintenance. */
  CPU,
  /** The contents are in RAM: CPU users must bracket their access. */
  RAM,
  /** The CPU cannot reach the buffer. */
  INACCESSIBLE
}
