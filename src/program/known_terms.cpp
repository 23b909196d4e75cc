#include "case/keys.hpp"
#include "case/material.hpp"
#include "kernels/terms/list.hpp"

namespace bain {
namespace {

template <class Term>
TermEffect effect_of(const TermInput& input) {
  const Term term = Term::from(input);
  TermEffect effect{term.curvature(), std::vector<double>(input.stretches.size())};
  if constexpr (lies_at_nodes<Term>) {
    const auto force = [&](int phase, double eta) {
      if constexpr (has_own_state<Term>) return term.force(phase, eta, term.start(phase, eta));
      return term.force(phase, eta, 0.0);
    };
    for (int i = 0; double& own : effect.force) own = force(++i, 0) - force(0, 1);
    // A change of a variant is one of austenite too.
    effect.curvature.least *= 1.0 + static_cast<double>(effect.force.size());
    effect.curvature.greatest *= 2;
  } else {
    std::copy_n(term.force(Vector<double, max_variants>{}).entry, effect.force.size(), effect.force.begin());
  }
  return effect;
}

template <template <class, int> class... Terms>
std::vector<KnownTerm> described(TermList<Terms...> /*list*/) {
  return {{Terms<double, max_variants>::facts(), lies_at_nodes<Terms<double, max_variants>>,
           effect_of<Terms<double, max_variants>>}...};
}

}  // namespace

const std::vector<KnownTerm>& known_terms() {
  static const std::vector<KnownTerm> all = described(AllTerms());
  return all;
}

}  // namespace bain
