// Seeded numbers and a small case.
#pragma once

#include <gtest/gtest.h>

#include <random>

#include "case/case.hpp"

namespace bain {

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double operator()(double low, double high) { return std::uniform_real_distribution(low, high)(engine_); }
  std::size_t below(std::size_t end) { return engine_() % end; }

  template <class Tensor>
  Tensor tensor(double size) {
    Tensor result;
    for (auto& entry : result.entry) entry = (*this)(-size, size);
    return result;
  }

 private:
  std::mt19937_64 engine_;
};

/// Its sizes are odd, so that the last pack of every loop is part empty, and its crystal has no symmetry in
/// the box.
inline constexpr const char* odd_case_text = R"([crystal]
x = [2, 1, 0]
z = [-1, 2, 3]

[mesh]
size_nm = [31.0, 17.0, 13.0]
cells = [3, 1, 1]

[indenter]
radius_nm = 20.0
max_depth_nm = 2.0
)";

inline Case odd_case(const std::vector<std::string>& overrides = {}) {
  return parse_case(odd_case_text, "case.toml", overrides);
}

}  // namespace bain
