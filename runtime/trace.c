#include "runtime/trace.h"

#include "runtime/comm_private.h"
#include "runtime/fail.h"
#include "runtime/graph.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

enum { SPANS_IN_ALL = 80000, FEWEST_SPANS_IN_RANK = 500, DEEPEST_NESTING = 16 };

typedef struct {
    const char *name;
    double start, end;
    int64_t step, mark; // marks count the steps, whose own numbers may restart
    int lane;
} Span;

static struct {
    char *path;
    FILE *file; // on rank 0
    Span *ring;
    size_t capacity;
    atomic_size_t added;
    _Atomic int64_t step, mark;
    double began, offset; // this rank's clock at the start, and what makes it rank 0's
} trace;

static _Noreturn void fail_to_write(void) {
    fail_here("Cannot write the trace file %s: %s", trace.path, strerror(errno));
}

void trace_start(const char *path) {
    trace.path = memory_copy_text(path);
    if (comm_rank() == 0 && !(trace.file = fopen(path, "w")))
        fail_to_write();
    trace.capacity = (size_t)fmax((double)SPANS_IN_ALL / comm_size(), FEWEST_SPANS_IN_RANK);
    MEMORY_NEW(trace.ring, trace.capacity);
    trace.began = comm_clock();
    trace.offset = comm_clock_offset();
}

void graph_mark_step(int64_t step) {
    if (!trace.ring)
        return;
    trace.step = step;
    trace.mark++;
}

void trace_add(const char *name, int lane, double start, double end) {
    if (trace.ring)
        trace.ring[trace.added++ % trace.capacity] = (Span){name, start, end, trace.step, trace.mark, lane};
}

// By lane, then by start, with a span before those inside it.
static int compare_spans(const void *first, const void *second) {
    const Span *a = first, *b = second;
    if (a->lane != b->lane)
        return a->lane - b->lane;
    return a->start != b->start ? (a->start > b->start) - (a->start < b->start) : (a->end < b->end) - (a->end > b->end);
}

// Leaves the steps that every rank still has whole, sorted, in seconds from the trace's start. Returns their count.
static size_t select_spans(void) {
    bool wrapped = trace.added > trace.capacity;
    int64_t first_mark = wrapped ? trace.ring[trace.added % trace.capacity].mark + 1 : 0;
    comm_max_integers(&first_mark, 1);
    if (first_mark > trace.mark)
        first_mark = trace.mark;
    // Clocks drift apart over a long run, so the offset is interpolated between its two ends.
    double drift = (comm_clock_offset() - trace.offset) / (comm_clock() - trace.began), origin = trace.began;
    comm_broadcast(&origin, sizeof origin);
    size_t count = 0;
    for (size_t k = 0; k < (wrapped ? trace.capacity : trace.added); k++) {
        Span span = trace.ring[k];
        span.start = fmax(0, span.start + trace.offset + drift * (span.start - trace.began) - origin);
        span.end = fmax(0, span.end + trace.offset + drift * (span.end - trace.began) - origin);
        if (span.mark >= first_mark)
            trace.ring[count++] = span;
    }
    qsort(trace.ring, count, sizeof *trace.ring, compare_spans);
    return count;
}

static const char *lane_kind(int lane) {
    return lane < TRACE_MESSAGE_LANE ? "worker" : "messages";
}

static void write_chrome(FILE *text, const Span *spans, size_t count) {
    int rank = comm_rank();
    fprintf(text, "%s{\"name\":\"process_name\",\"ph\":\"M\",\"pid\":%d,\"tid\":0,\"args\":{\"name\":\"rank %d\"}}",
            rank == 0 ? "{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n" : ",\n", rank, rank);
    for (const Span *span = spans; span < spans + count; span++) {
        if (span == spans || span->lane != span[-1].lane)
            fprintf(text,
                    ",\n{\"name\":\"thread_name\",\"ph\":\"M\",\"pid\":%d,\"tid\":%d,\"args\":{\"name\":\"%s %d\"}}",
                    rank, span->lane, lane_kind(span->lane), span->lane % TRACE_MESSAGE_LANE);
        fprintf(text,
                ",\n{\"name\":\"%s\",\"ph\":\"X\",\"pid\":%d,\"tid\":%d,\"ts\":%.3f,\"dur\":%.3f,"
                "\"args\":{\"step\":%" PRId64 "}}",
                span->name, rank, span->lane, 1e6 * span->start, 1e6 * (span->end - span->start), span->step);
    }
    if (rank == comm_size() - 1)
        fputs("\n]}\n", text);
}

static const char PAJE_HEADER[] =
    "%EventDef PajeDefineContainerType 0\n% Alias string\n% Type string\n% Name string\n%EndEventDef\n"
    "%EventDef PajeDefineStateType 1\n% Alias string\n% Type string\n% Name string\n%EndEventDef\n"
    "%EventDef PajeCreateContainer 2\n% Time date\n% Alias string\n% Type string\n% Container string\n"
    "% Name string\n%EndEventDef\n"
    "%EventDef PajePushState 3\n% Time date\n% Type string\n% Container string\n% Value string\n%EndEventDef\n"
    "%EventDef PajePopState 4\n% Time date\n% Type string\n% Container string\n%EndEventDef\n"
    "%EventDef PajeDestroyContainer 5\n% Time date\n% Type string\n% Name string\n%EndEventDef\n"
    "0 R 0 Rank\n0 L R Lane\n1 T L Task\n";

// Writes the spans of the first one's lane as a stack of states, and returns the next lane's first.
static const Span *write_paje_lane(FILE *text, const Span *span, const Span *end, double last_time) {
    int rank = comm_rank(), lane = span->lane, depth = 0;
    fprintf(text, "2 0 r%dl%d L r%d \"rank %d %s %d\"\n", rank, lane, rank, rank, lane_kind(lane),
            lane % TRACE_MESSAGE_LANE);
    double ends[DEEPEST_NESTING], now = 0;
    for (bool more = true; more || depth > 0; more = span < end && span->lane == lane) {
        if (depth > 0 && (!more || ends[depth - 1] <= span->start || depth == DEEPEST_NESTING)) {
            now = fmax(now, ends[--depth]);
            fprintf(text, "4 %.9f T r%dl%d\n", now, rank, lane);
        } else {
            now = fmax(now, span->start);
            fprintf(text, "3 %.9f T r%dl%d \"%s\"\n", now, rank, lane, span->name);
            ends[depth++] = span++->end;
        }
    }
    fprintf(text, "5 %.9f L r%dl%d\n", last_time, rank, lane);
    return span;
}

static void write_paje(FILE *text, const Span *spans, size_t count) {
    double last_time = 0;
    for (size_t k = 0; k < count; k++)
        last_time = fmax(last_time, spans[k].end);
    comm_max(&last_time, 1);
    int rank = comm_rank();
    fprintf(text, "%s2 0 r%d R 0 \"rank %d\"\n", rank == 0 ? PAJE_HEADER : "", rank, rank);
    for (const Span *span = spans; span < spans + count;)
        span = write_paje_lane(text, span, spans + count, last_time);
    fprintf(text, "5 %.9f R r%d\n", last_time, rank);
}

static void append_to_file(void *context, int rank, const Bytes *bytes) {
    (void)context, (void)rank;
    if (fwrite(bytes->data, 1, bytes->size, trace.file) != bytes->size)
        fail_to_write();
}

void trace_stop(void) {
    if (!trace.ring)
        return;
    size_t count = select_spans();
    Bytes bytes = {0};
    FILE *text = open_memstream(&bytes.data, &bytes.size);
    if (!text)
        fail_to_write();
    const char *suffix = strrchr(trace.path, '.');
    (suffix && strcmp(suffix, ".paje") == 0 ? write_paje : write_chrome)(text, trace.ring, count);
    if (fclose(text) != 0)
        fail_to_write();
    comm_funnel(&bytes, append_to_file, NULL);
    if (trace.file && fclose(trace.file) != 0)
        fail_to_write();
    free(bytes.data);
    memory_free(trace.ring);
    memory_free(trace.path);
    trace.ring = NULL;
}
