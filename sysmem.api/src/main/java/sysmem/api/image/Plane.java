package sysmem.api.image;

/**
 * Where one plane of an image lies in its buffer.
 *
 * @param byteOffset from the start of the buffer
 * @param bytesPerRow the stride; 0 where the plane has no rows, as with AFBC
 */
public record Plane(long byteOffset, long bytesPerRow) {}
