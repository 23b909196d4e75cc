#include "bench/measures.hpp"
#include "program/kernel_counts.hpp"

namespace bain {
namespace {

/// It carries no value: the cell code never branches on one.
struct Counted {
  using value_type = double;

  Counted() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): constants mix in freely.
  BAIN_FUNCTION Counted(double /*constant*/) {}

  static std::int64_t& count() {
    static std::int64_t operations = 0;
    return operations;
  }

  BAIN_FUNCTION static Counted operation() {
    BAIN_ON_HOST(++count());
    return {};
  }

  BAIN_FUNCTION friend Counted operator+(Counted /*a*/, Counted /*b*/) { return operation(); }
  BAIN_FUNCTION friend Counted operator-(Counted /*a*/, Counted /*b*/) { return operation(); }
  BAIN_FUNCTION friend Counted operator*(Counted /*a*/, Counted /*b*/) { return operation(); }
  BAIN_FUNCTION friend Counted operator/(Counted /*a*/, Counted /*b*/) { return operation(); }
  BAIN_FUNCTION friend Counted sqrt(Counted /*a*/) { return operation(); }
  BAIN_FUNCTION Counted operator-() const { return {}; }
  BAIN_FUNCTION Counted operator+=(Counted /*b*/) const { return operation(); }
  BAIN_FUNCTION Counted operator-=(Counted /*b*/) const { return operation(); }
};

/// What a term reads and adds through. As lambdas of host code, nvcc would refuse them.
struct Anything {
  BAIN_FUNCTION Counted operator()(int /*k*/) const { return {}; }
  BAIN_FUNCTION Counted operator()(int /*vertex*/, int /*k*/) const { return {}; }
  BAIN_FUNCTION void operator()(int /*vertex*/, int /*k*/, Counted /*value*/) const { Counted::operation(); }
};

template <class Term>
struct AnySource {
  const Term& term;
  BAIN_FUNCTION auto operator()(int /*node*/) const { return term.source(Anything{}); }
};

/// The arithmetic of `run_pack`, for one lane.
template <class Term>
double patch_flops(const Term& term, const PatchLayout& layout) {
  const std::int64_t before = Counted::count();
  if constexpr (Term::quadratic > 0) {
    add_quadratic_forces<Term::quadratic>(layout.links, layout.nodes, Frame<Counted>{}, AnySource<Term>{term},
                                          Anything{});
  }
  for (int cell = 0; cell < layout.cells; ++cell) term.cell(Shape<Counted>{}, Anything{}, Anything{});
  return static_cast<double>(Counted::count() - before + layout.nodes * Term::outputs);
}

template <int N>
PatchFlops count(const Model& model, const PatchLayout& layout) {
  using None = TermList<>;
  const auto ruled = cell_model<double, N, None>(model, 1, model.full_quadrature);
  auto centroid = cell_model<double, N, None>(model, 1, false);
  const double in_double = patch_flops(TangentTerm<double, N, None>{{}, centroid}, layout);
  cheapen(model, centroid);
  const auto& austenite = centroid.elastic.law.austenite;
  const auto flops = [&](const auto& term) { return patch_flops(term, layout); };
  return {flops(ResidualTerm<N, None>{{}, {}, ruled}),
          flops(TangentTerm<double, N, None>{{}, ruled}),
          {flops(UnstrainedTangentTerm<double, N>{{}, austenite}),
           flops(StrainedTangentTerm<double, N>{{}, austenite}),
           flops(TangentTerm<double, N, None>{{}, centroid})},
          {flops(UnstrainedTangentTerm<double, N>{{}, austenite}),
           flops(StrainedTangentTerm<double, N, false>{{}, austenite}),
           flops(TangentTerm<double, N, None, false>{{}, centroid})},
          {flops(AusteniteBlockTerm<double, N, unstrained>{{}, austenite}),
           flops(AusteniteBlockTerm<double, N, strained>{{}, austenite}),
           flops(BlockTerm<double, N, None, false>{{}, centroid})},
          in_double,
          flops(StrainedTangentTerm<double, N>{{}, ruled.elastic.law.austenite})};
}

}  // namespace

PatchFlops count_flops(const Model& model, const PatchLayout& layout) {
  return with_kernel_count(model.phases.variants(), [&]<int N>() { return count<N>(model, layout); });
}

}  // namespace bain
