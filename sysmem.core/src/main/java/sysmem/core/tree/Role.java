package sysmem.core.tree;

/**
 * What a node is to its owner. Binding turns a token into a collection view; the node stays the
 * same.
 */
public enum Role {
  TOKEN("token"),
  GROUP("group"),
  COLLECTION("collection");

  private final String noun;

  Role(String noun) {
    this.noun = noun;
  }

  @Override
  public String toString() {
    return noun;
  }
}
