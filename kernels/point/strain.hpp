// A strain measure as a sum of partial fractions in C, with its two derivatives. With nodes xₖ, weights wₖ
// and resolvents Rₖ = (I + xₖ(C − I))⁻¹:
//
//   H = ½ Σ wₖ (C − I) Rₖ        dH = ½ Σ wₖ Rₖ dC Rₖ        dRₖ = −xₖ Rₖ dC Rₖ
//
// An elastic law is the energy of elasticity.hpp in one such measure: see kernels/laws.
#pragma once

#include "kernels/point/tensor.hpp"

namespace bain {

inline constexpr int max_poles = 3;

template <class Scalar>
struct StrainMeasure {
  int poles;
  Scalar node[max_poles];
  Scalar half_weight[max_poles];
};

template <class Scalar>
StrainMeasure<Scalar> in_precision(const StrainMeasure<double>& measure) {
  StrainMeasure<Scalar> result{measure.poles, {}, {}};
  for (int k = 0; k < max_poles; ++k) {
    result.node[k] = static_cast<Scalar>(measure.node[k]);
    result.half_weight[k] = static_cast<Scalar>(measure.half_weight[k]);
  }
  return result;
}

/// The strain at one value of C. It takes C − I, so that small strains do not cancel.
template <class Real>
class Strain {
  /// A pack keeps the products of each pole in the cache. A GPU thread, whose number is a plain one, has only
  /// registers, and forms them again.
  static constexpr bool keeps = !std::is_floating_point_v<Real>;

 public:
  BAIN_FUNCTION Strain(const StrainMeasure<Lane<Real>>& measure, const Symmetric<Real>& excess)
      : measure_(measure), excess_(excess) {
    Symmetric<Real> mean{};
    each_pole([&](int k) {
      if constexpr (keeps) resolvent_[k] = new_resolvent(k);
      add_scaled(mean, measure.half_weight[k], resolvent(k));
    });
    strain_ = symmetric_product(excess, mean);
  }

  BAIN_FUNCTION const Symmetric<Real>& value() const { return strain_; }

  /// dH for a change dC. The map is self-adjoint, so it also turns ∂W/∂H into ∂W/∂C.
  BAIN_FUNCTION Symmetric<Real> derivative(const Symmetric<Real>& change) const {
    Symmetric<Real> sum{};
    each_pole([&](int k) { add_scaled(sum, measure_.half_weight[k], sandwich(resolvent(k), change)); });
    return sum;
  }

  /// `derivative(stress)`, keeping what `pull_back_change` needs.
  BAIN_FUNCTION Symmetric<Real> pull_back(const Symmetric<Real>& stress) {
    if constexpr (keeps) {
      Symmetric<Real> sum{};
      each_pole([&](int k) {
        resolved_stress_[k] = product(resolvent_[k], stress);
        add_scaled(sum, measure_.half_weight[k], symmetric_product(resolved_stress_[k], resolvent_[k]));
      });
      return sum;
    } else {
      stress_ = stress;
      return derivative(stress);
    }
  }

  /// The change of `pull_back(T)` with T and C: ½ Σ wₖ Rₖ (dT − xₖ (dC Rₖ T + T Rₖ dC)) Rₖ.
  BAIN_FUNCTION Symmetric<Real> pull_back_change(const Symmetric<Real>& stress_change,
                                                 const Symmetric<Real>& change) const {
    Symmetric<Real> sum{};
    each_pole([&](int k) {
      const Symmetric<Real>& r = resolvent(k);
      Symmetric<Real> inner = stress_change;
      add_scaled(inner, -measure_.node[k], plus_transpose(product(change, resolved_stress(k, r))));
      add_scaled(sum, measure_.half_weight[k], sandwich(r, inner));
    });
    return sum;
  }

 private:
  template <class Visit>
  BAIN_FUNCTION void each_pole(const Visit& visit) const {
    BAIN_ROLLED
    for (int k = 0; k < max_poles; ++k) {
      visit(k);
      if (k + 1 >= measure_.poles) break;
    }
  }

  BAIN_FUNCTION Symmetric<Real> new_resolvent(int k) const {
    return invert(plus_identity(scaled(measure_.node[k], excess_))).tensor;
  }

  BAIN_FUNCTION decltype(auto) resolvent(int k) const {
    if constexpr (keeps) {
      return resolvent_[k];
    } else {
      return new_resolvent(k);
    }
  }

  BAIN_FUNCTION decltype(auto) resolved_stress(int k, const Symmetric<Real>& r) const {
    if constexpr (keeps) {
      return resolved_stress_[k];
    } else {
      return product(r, stress_);
    }
  }

  const StrainMeasure<Lane<Real>>& measure_;
  Symmetric<Real> excess_, strain_, stress_;
  Symmetric<Real> resolvent_[keeps ? max_poles : 1];
  Matrix<Real> resolved_stress_[keeps ? max_poles : 1];
};

/// C − I for F = I + `gradient`.
template <class Real>
BAIN_FUNCTION Symmetric<Real> cauchy_green_excess(const Matrix<Real>& gradient) {
  Symmetric<Real> excess = plus_transpose(gradient);
  add(excess, symmetric_product(transposed(gradient), gradient));
  return excess;
}

}  // namespace bain
