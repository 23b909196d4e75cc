// Holds every term of the list to its own energy, by differences, and to the bounds that it states. It needs
// no library, so that bain_add_program can build it for a user's terms too.
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <random>

#include "kernels/terms/list.hpp"

namespace bain {
namespace {

constexpr int variants = 6;
constexpr double h = 1e-6;
using Fractions = Vector<double, variants>;

class Trial {
 public:
  explicit Trial(const TermFacts& facts) : name_(facts.keys.front().name) {
    expect(facts.keys.front().fallback == 0, "it is on by default");
    for (const TermKey& key : facts.keys) {
      const double typical = key.usual[1];
      expect(std::string(key.name).find('.') != std::string::npos, "a key has no table");
      expect(key.least <= std::min(typical, key.fallback) && std::max(typical, key.fallback) <= key.most,
             "a key's default or typical value is outside its range");
      input.values[key.name] = {{typical, 0.6 * typical, -0.3 * typical}};
    }
    for (int i = 0; i < variants; ++i) {
      Symmetric<double> strain{};
      for (double& entry : strain.entry) entry = random(-0.05, 0.05);
      input.stretches.push_back(plus_identity(full(strain)));
    }
  }

  template <class Term>
  void in_cells(const Term& term) {
    Fractions eta{};
    Fractions x{};
    for (double& entry : eta.entry) entry = std::pow(random(0, 1), 4);
    for (double& entry : x.entry) entry = random(-1, 1);
    eta = scaled(random(0, 1) / sum(eta), eta);
    const auto moved = [&](double distance) {
      Fractions there = eta;
      add_scaled(there, distance, x);
      return there;
    };
    const Curvature bounds = term.curvature();
    const Fractions force = term.force(eta);
    const Fractions product = term.tangent(eta, x);
    const double size = std::sqrt(dot(force, force) + dot(product, product));
    expect_slope(term.energy(moved(-h)), term.energy(moved(h)), dot(force, x), size, wrong_force);
    for (int i = 0; i < variants; ++i) {
      expect_slope(term.force(moved(-h))[i], term.force(moved(h))[i], product[i], size, wrong_tangent);
      Fractions unit{};
      unit[i] = 1;
      const Fractions column = term.tangent(eta, unit);
      expect(std::abs(dot(column, x) - product[i]) <= 1e-12 * size, "its tangent is not symmetric");
      for (const double entry : column.entry) expect(std::abs(entry) <= bounds.greatest, beyond_greatest);
    }
    const double square = dot(x, x) - (bounds.exchanges_only ? sum(x) * sum(x) / variants : 0);
    expect(dot(x, product) >= bounds.least * square - 1e-12 * size, beyond_least);
  }

  template <class Term>
  void at_nodes(const Term& term) {
    for (int i = 0; i <= variants; ++i) {
      const double eta = random(0, 1);
      const double own = random(0, 1);
      const double force = term.force(i, eta, own);
      const double tangent = term.tangent(i, eta, own);
      const double size = std::hypot(force, tangent);
      expect_slope(term.energy(i, eta - h, own), term.energy(i, eta + h, own), force, size, wrong_force);
      expect_slope(term.force(i, eta - h, own), term.force(i, eta + h, own), tangent, size, wrong_tangent);
      expect(std::abs(tangent) <= term.curvature().greatest, beyond_greatest);
      expect(tangent >= term.curvature().least, beyond_least);
    }
  }

  void expect(bool holds, const char* fault) {
    if (!holds && fault_ == nullptr) fault_ = fault;
  }

  bool report() const {
    std::printf("%s: %s\n", name_, fault_ != nullptr ? fault_ : "passes");
    return fault_ == nullptr;
  }

  TermInput input{{}, true, {}};

 private:
  static constexpr const char* wrong_force = "its force is not the derivative of its energy";
  static constexpr const char* wrong_tangent = "its tangent is not the derivative of its force";
  static constexpr const char* beyond_greatest = "its tangent exceeds its greatest curvature";
  static constexpr const char* beyond_least = "its tangent falls below its least curvature";

  static double sum(const Fractions& x) { return dot(x, Fractions{{1, 1, 1, 1, 1, 1}}); }
  double random(double low, double high) { return std::uniform_real_distribution(low, high)(engine_); }

  void expect_slope(double below, double above, double slope, double size, const char* fault) {
    expect(std::abs((above - below) / (2 * h) - slope) <= 1e-6 * (size + std::abs(above)), fault);
  }

  const char* name_;
  const char* fault_ = nullptr;
  std::mt19937_64 engine_{1};
};

template <class Term>
bool passes() {
  Trial trial(Term::facts());
  trial.expect(has_own_state<Term> == (Term::facts().state != nullptr),
               "a state of its own needs a name in its facts, and the functions start and after_step");
  const Term term = Term::from(trial.input);
  for (int point = 0; point < 200; ++point) {
    if constexpr (lies_at_nodes<Term>) {
      trial.at_nodes(term);
    } else {
      trial.in_cells(term);
    }
  }
  return trial.report();
}

template <template <class, int> class... Terms>
int faulty_among(TermList<Terms...> /*list*/) {
  return ((passes<Terms<double, variants>>() ? 0 : 1) + ...);
}

}  // namespace
}  // namespace bain

int main() { return bain::faulty_among(bain::AllTerms()); }  // NOLINT(bugprone-exception-escape)
