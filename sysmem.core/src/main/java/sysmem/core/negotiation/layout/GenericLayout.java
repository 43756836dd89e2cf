package sysmem.core.negotiation.layout;

import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;

/**
 * What any of Linux's pixel formats can be: linear if it has such a form, and AFBC if it has one
 * plane.
 */
record GenericLayout(FormatInfo info) implements DrmLayout {
  @Override
  public boolean supports(DrmFormat format) {
    return format.modifier() == 0
        ? !info.planes().isEmpty()
        : info.planes().size() <= 1 && AfbcLayout.isAfbc(format.toFormat().modifier());
  }

  @Override
  public FormatLayout.Planes layOut(
      DrmFormat format, long codedWidth, long codedHeight, long bytesPerRow) {
    return format.modifier() == 0
        ? LinearLayout.layOut(info, codedHeight, bytesPerRow)
        : AfbcLayout.layOut(info, format.toFormat().modifier(), codedWidth, codedHeight);
  }
}
