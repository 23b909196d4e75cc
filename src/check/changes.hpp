// What a case may change of an earlier one, whose state it takes.
#pragma once

#include "case/case.hpp"

namespace bain {

/// Throws, naming the key, if a run of `earlier` that has reached `time` cannot go on as `now`.
void refuse_changes(const Case& earlier, const Case& now, double time);

/// Throws, naming the key, if `now` cannot start from a state of `earlier`.
void refuse_other_specimen(const Case& earlier, const Case& now);

/// Whether the programme of `now` can take over the tip where `earlier` has left it.
bool has_same_tip(const Case& earlier, const Case& now);

}  // namespace bain
