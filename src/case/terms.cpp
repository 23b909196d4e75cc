#include "base/error.hpp"
#include "case/readers.hpp"
#include "crystal/phases.hpp"

namespace bain {

void read_terms(Settings& in, Case& c) {
  for (const KnownTerm& term : known_terms()) {
    TermInput& input = c.terms.emplace_back();
    for (const TermKey& key : term.facts.keys) {
      const std::string name = key.name;
      const std::string own = name.substr(name.find('.') + 1);
      in.enter(name.substr(0, name.find('.')));
      const Bounds bounds{key.least, key.most};
      const Eigen::Vector3d value = key.is_vector
                                        ? in.vector(own, bounds, Eigen::Vector3d::Constant(key.fallback))
                                        : Eigen::Vector3d(in.real(own, bounds, key.fallback), 0, 0);
      if (input.values.empty()) input.on = !value.isZero(0);
      input.values[name] = {{value[0], value[1], value[2]}};
    }
  }
}

void prepare_terms(Case& c) {
  for (std::size_t k = 0; TermInput & input : c.terms) {
    const KnownTerm& term = known_terms()[k++];
    if (!input.on) continue;
    const std::string key = term.facts.keys.front().name;
    if (term.facts.one_crystal && !c.grains.empty())
      throw InputError(c.about(key) + " needs a single crystal; remove it, or the grains");
    const Phases phases = make_phases(c);
    for (int i = 1; i <= phases.variants(); ++i)
      Eigen::Matrix3d::Map(input.stretches.emplace_back().entry) = phases.phase[i].stretch;
    c.effects.emplace_back(key, term.effect(input));
  }
}

}  // namespace bain
