#include "src/output/alarm.h"

#include "runtime/fail.h"

#include <errno.h>
#include <math.h>
#include <signal.h>
#include <string.h>

// The function itself is the argument, so that an alarm may be gone by the time that it rings.
static void call(union sigval argument) {
    ((void (*)(void))argument.sival_ptr)();
}

void alarm_set(Alarm *alarm, double seconds, void (*ring)(void)) {
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_value.sival_ptr = (void *)ring};
    event.sigev_notify_function = call;
    if (!alarm->ring && timer_create(CLOCK_MONOTONIC, &event, &alarm->timer))
        fail_here("Cannot create a timer: %s", strerror(errno));
    alarm->ring = ring;
    double wait = fmin(fmax(seconds, 1e-6), 1e9); // zero would disarm it
    struct itimerspec setting = {.it_value = {(time_t)wait, (long)(1e9 * (wait - floor(wait)))}};
    timer_settime(alarm->timer, 0, &setting, NULL);
}

void alarm_cancel(Alarm *alarm) {
    if (alarm->ring)
        timer_delete(alarm->timer);
    alarm->ring = NULL;
}
