package sysmem.examples.player.decoder;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.bytedeco.ffmpeg.avcodec.AVCodec;
import org.bytedeco.ffmpeg.avcodec.AVPacket;
import org.bytedeco.ffmpeg.avformat.AVFormatContext;
import org.bytedeco.ffmpeg.avformat.AVStream;
import org.bytedeco.ffmpeg.avutil.AVDictionary;
import org.bytedeco.ffmpeg.global.avcodec;
import org.bytedeco.ffmpeg.global.avformat;
import org.bytedeco.ffmpeg.global.avutil;
import org.bytedeco.javacpp.BytePointer;
import org.bytedeco.javacpp.PointerPointer;

/** The video stream of a file, as packets. */
final class VideoFile implements AutoCloseable {
  private final AVFormatContext container = new AVFormatContext(null);
  private final AVPacket packet = avcodec.av_packet_alloc();
  private final AVStream stream;
  private long packetCount;
  private boolean damaged;

  VideoFile(Path file) {
    if (!Files.isReadable(file) || Files.isDirectory(file)) {
      throw new UnplayableException(
          Files.exists(file) ? "this is not a file that can be read" : "no such file");
    }
    // Local files only, even if this one is a playlist.
    var options = new AVDictionary(null);
    avutil.av_dict_set(options, "protocol_whitelist", "file", 0);
    int opened =
        avformat.avformat_open_input(
            container, new BytePointer("file:" + file, UTF_8), null, options);
    avutil.av_dict_free(options);
    if (opened < 0) {
      avcodec.av_packet_free(packet);
      throw new UnplayableException(
          "this is no video, or it is cut off before its index (" + describe(opened) + ")");
    }
    avformat.avformat_find_stream_info(container, (PointerPointer<?>) null);
    int index =
        avformat.av_find_best_stream(
            container, avutil.AVMEDIA_TYPE_VIDEO, -1, -1, (AVCodec) null, 0);
    // FFmpeg takes an album's cover, and any text file, for a video.
    if (index < 0
        || (container.streams(index).disposition() & avformat.AV_DISPOSITION_ATTACHED_PIC) != 0
        || container.streams(index).codecpar().codec_id() == avcodec.AV_CODEC_ID_ANSI) {
      close();
      throw new UnplayableException("this is no video: it has no video stream");
    }
    stream = container.streams(index);
  }

  static String describe(int error) {
    byte[] text = new byte[256];
    avutil.av_strerror(error, text, text.length);
    return new String(text, UTF_8).trim();
  }

  AVStream stream() {
    return stream;
  }

  /**
   * Returns the next packet, which is valid until the next call; or empty where the file ends or
   * breaks off.
   */
  Optional<AVPacket> next() {
    while (true) {
      avcodec.av_packet_unref(packet);
      int result = avformat.av_read_frame(container, packet);
      if (result < 0) {
        damaged |= result != avutil.AVERROR_EOF();
        return Optional.empty();
      }
      packetCount += packet.stream_index() == stream.index() ? 1 : 0;
      if (packet.stream_index() == stream.index() && packet.size() > 0) {
        damaged |= (packet.flags() & avcodec.AV_PKT_FLAG_CORRUPT) != 0;
        return Optional.of(packet);
      }
    }
  }

  /** Tells, at the end, whether the file broke off or had fewer packets than its index promised. */
  boolean isDamaged() {
    return damaged || packetCount < avformat.avformat_index_get_entries_count(stream);
  }

  @Override
  public void close() {
    avcodec.av_packet_free(packet);
    avformat.avformat_close_input(container);
  }
}
