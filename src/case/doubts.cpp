#include "case/doubts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.hpp"

namespace bain {
namespace {

std::string with_way_out(const std::string& name, const std::string& problem) {
  return fmt::format("{}. To insist, add \"{}\" to check.insist.", problem, name);
}

}  // namespace

std::string Doubts::about(const std::string& name, const std::string& origin) const {
  return origin.empty() ? case_.about(name) : origin + ": " + name;
}

void Doubts::warn(const std::string& name, const std::string& problem, const std::string& origin) {
  if (std::ranges::count(case_.insisted, name) == 0) warnings_.push_back(about(name, origin) + " " + problem);
}

void Doubts::question(const std::string& name, const std::string& problem, const std::string& origin) {
  warn(name, with_way_out(name, problem), origin);
}

void Doubts::refuse(const std::string& name, const std::string& problem, const std::string& origin) {
  const bool stored = case_.was_resolved && !about(name, origin).starts_with("--set");
  if (stored || std::ranges::count(case_.insisted, name) > 0) return question(name, problem, origin);
  throw InputError(about(name, origin) + " " + with_way_out(name, problem));
}

}  // namespace bain
