// What Linux lets this process use. limits.c also has memory_available and memory_peak.
#pragma once

// The CPU time that the cgroup grants, in cores. Infinite if there is no quota.
double limits_cpu_quota(void);
