// The run that `initial.from` names.
#pragma once

#include "cli/commands.hpp"
#include "output/checkpoint.hpp"

namespace bain {

/// It refuses a folder with no state, and a state of another specimen.
FoundCheckpoint find_origin(const Case& c);

/// Reads the case. One that starts from another run gets the start of its programme from that.
Case load_with_start(const Arguments& arguments);

}  // namespace bain
