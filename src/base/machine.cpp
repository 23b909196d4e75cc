#include "base/machine.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <limits>

namespace bain {
namespace {

/// The rest of the first line of a file that holds `key`.
std::string value_in(const std::filesystem::path& file, const std::string& key) {
  std::ifstream lines(file);
  for (std::string line; std::getline(lines, line);) {
    if (const std::size_t at = line.find(key); at != std::string::npos) return line.substr(at + key.size());
  }
  return "";
}

std::int64_t own_bytes(const char* key) {
  return 1024 * std::strtoll(value_in("/proc/self/status", key).c_str(), nullptr, 10);
}

}  // namespace

// getrusage would count the memory of whatever process started this one.
std::int64_t peak_memory_bytes() { return own_bytes("VmHWM:"); }

double process_limit_bytes() {
  const auto room = [](auto resource, const char* counted) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
      return std::numeric_limits<double>::infinity();
    return static_cast<double>(limit.rlim_cur) -
           static_cast<double>(own_bytes(counted) - own_bytes("VmRSS:"));
  };
  return std::min(room(RLIMIT_AS, "VmSize:"), room(RLIMIT_DATA, "VmData:"));
}

double memory_limit_bytes() {
  double limit = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const auto lower_to = [&](const std::string& root, const std::string& key, const char* file) {
    for (std::filesystem::path group = value_in("/proc/self/cgroup", key);; group = group.parent_path()) {
      const double bytes = std::strtod(value_in(root + (group / file).string(), "").c_str(), nullptr);
      if (bytes > 0) limit = std::min(limit, bytes);
      if (!group.has_relative_path()) return;
    }
  };
  lower_to("/sys/fs/cgroup/", "0::", "memory.max");
  lower_to("/sys/fs/cgroup/memory/", ":memory:", "memory.limit_in_bytes");
  return limit;
}

std::string processor_name() {
  const std::string rest = value_in("/proc/cpuinfo", "model name");
  const std::size_t start = rest.find_first_not_of(" \t:");
  return start == std::string::npos ? "unknown" : rest.substr(start);
}

}  // namespace bain
