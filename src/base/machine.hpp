// What the operating system and Kokkos tell of this machine and process.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace bain {

/// The largest resident size of this process so far.
std::int64_t peak_memory_bytes();

/// The machine's memory, or the limit of this job's control group if that is lower.
double memory_limit_bytes();

/// What `ulimit -v` and `-d` let this process use, less the addresses that its libraries have only reserved.
double process_limit_bytes();

std::string processor_name();

struct KernelTime {
  std::int64_t calls = 0;
  double seconds = 0;
};

struct Metered {
  std::int64_t peak_device_bytes = 0;         ///< Without what the driver and the vendor's libraries take.
  std::map<std::string, KernelTime> kernels;  ///< By their labels. Copies are among them.
};

/// It gives way to a tool that the user has loaded.
void meter_device_memory();

/// From now on the host waits for each kernel and each copy, to time it.
void meter_kernels();

/// Of this rank, so far.
const Metered& metered();

}  // namespace bain
