// Calls a function after some wall time, on a thread that otherwise sleeps. The function should only set flags.
#pragma once

#include <time.h>

// All zeros is not set.
typedef struct {
    timer_t timer;
    void (*ring)(void);
} Alarm;

// Replaces any earlier setting. An alarm always rings the same function.
void alarm_set(Alarm *alarm, double seconds, void (*ring)(void));
void alarm_cancel(Alarm *alarm);
