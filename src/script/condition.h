// The condition of an `if`, after substitution: numbers and texts, compared and joined. It has no arithmetic.
#pragma once

// Only a scan meets unknown values.
typedef enum { TRUTH_NO, TRUTH_YES, TRUTH_UNKNOWN } Truth;

Truth condition_evaluate(const char *text);
