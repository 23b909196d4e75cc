// What the operating system tells of this machine and process.
#pragma once

#include <cstdint>
#include <string>

namespace bain {

/// The largest resident size of this process so far.
std::int64_t peak_memory_bytes();

/// The machine's memory, or the limit of this job's control group if that is lower.
double memory_limit_bytes();

std::string processor_name();

}  // namespace bain
