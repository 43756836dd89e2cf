// The changes of state that GStreamer's own "generic/states" tests make, and the same with frames
// on the way.
#include <gst/check/gstcheck.h>

static const char *const ELEMENTS[] = {"sysmemsink", "sysmemsrc"};

static const GstState UP_AND_DOWN[] = {
    GST_STATE_READY,   GST_STATE_PAUSED, GST_STATE_PLAYING, GST_STATE_PAUSED,  GST_STATE_READY,
    GST_STATE_NULL,    GST_STATE_PAUSED, GST_STATE_READY,   GST_STATE_PLAYING, GST_STATE_PAUSED,
    GST_STATE_PLAYING, GST_STATE_READY,  GST_STATE_NULL};

static GstElement *launch(const char *format) {
  g_autofree char *description = g_strdup_printf(format, g_getenv("LINK"));
  GstElement *pipeline = gst_parse_launch(description, NULL);
  fail_unless(pipeline != NULL);
  return pipeline;
}

static void change(GstElement *element, GstState state, gboolean completes) {
  fail_unless(gst_element_set_state(element, state) != GST_STATE_CHANGE_FAILURE);
  fail_unless(!completes || gst_element_get_state(element, NULL, NULL, 30 * GST_SECOND) ==
                                GST_STATE_CHANGE_SUCCESS);
}

static void note_destruction(gpointer queue, GObject *object) { g_async_queue_push(queue, object); }

// The thread that completed an asynchronous change of state can hold the last reference.
static void end(GstElement *element) {
  g_autoptr(GAsyncQueue) destroyed = g_async_queue_new();
  change(element, GST_STATE_NULL, TRUE);
  g_object_weak_ref(G_OBJECT(element), note_destruction, destroyed);
  gst_object_unref(element);
  fail_unless(g_async_queue_timeout_pop(destroyed, 10 * G_TIME_SPAN_SECOND) != NULL,
              "the pipeline has leaked");
}

GST_START_TEST(an_element_alone_goes_up_and_down) {
  GstElement *element = gst_check_setup_element(ELEMENTS[__i__]);
  g_object_set(element, "socket-path", g_getenv("LINK"), NULL);
  for (guint i = 0; i < G_N_ELEMENTS(UP_AND_DOWN); i++) {
    change(element, UP_AND_DOWN[i], FALSE);
  }
  gst_check_teardown_element(element);
}
GST_END_TEST

GST_START_TEST(a_producer_that_waits_for_a_consumer_can_pause_and_stop) {
  GstElement *producer = launch("videotestsrc ! sysmemsink socket-path=%s");
  for (guint i = 0; i < G_N_ELEMENTS(UP_AND_DOWN); i++) {
    change(producer, UP_AND_DOWN[i], TRUE);
  }
  end(producer);
}
GST_END_TEST

GST_START_TEST(a_consumer_comes_and_goes_while_frames_flow) {
  GstElement *producer = launch("videotestsrc ! sysmemsink socket-path=%s");
  GstElement *consumer = launch("sysmemsrc socket-path=%s ! fakevideosink");
  change(producer, GST_STATE_PLAYING, TRUE);
  for (guint i = 0; i < 4 * G_N_ELEMENTS(UP_AND_DOWN); i++) {
    change(consumer, UP_AND_DOWN[i % G_N_ELEMENTS(UP_AND_DOWN)], TRUE);
  }
  change(consumer, GST_STATE_PAUSED, TRUE);
  change(producer, GST_STATE_PAUSED, TRUE);
  end(producer);
  end(consumer);
}
GST_END_TEST

static Suite *states_suite(void) {
  Suite *suite = suite_create("states");
  TCase *cases = tcase_create("states");
  suite_add_tcase(suite, cases);
  tcase_set_timeout(cases, 120);
  tcase_add_loop_test(cases, an_element_alone_goes_up_and_down, 0, G_N_ELEMENTS(ELEMENTS));
  tcase_add_test(cases, a_producer_that_waits_for_a_consumer_can_pause_and_stop);
  tcase_add_test(cases, a_consumer_comes_and_goes_while_frames_flow);
  return suite;
}

GST_CHECK_MAIN(states)
