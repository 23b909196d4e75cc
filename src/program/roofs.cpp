#include <algorithm>
#include <limits>

#include "base/mpi.hpp"
#include "bench/measures.hpp"
#include "kernels/loop/arrays.hpp"

namespace bain {
namespace detail {

/// Twelve independent chains cover the latency of two pipes and still fit in sixteen registers.
template <class Scalar>
struct MultiplyAdds {
  static constexpr int chains = 12;
  static constexpr int rounds = on_device ? 1 << 12 : 1 << 22;
  Array<Scalar> results;
  Scalar factor;

  BAIN_KERNEL KOKKOS_FUNCTION void operator()(int thread) const {
    using Real = Pack<Scalar>;
    const Real a = factor;
    const Real b = 1 - factor;
    Vector<Real, chains> x;
    BAIN_UNROLL
    for (int k = 0; k < chains; ++k) x[k] = results(thread) + static_cast<Scalar>(k);
    for (int round = 0; round < rounds; ++round) {
      BAIN_UNROLL
      for (int k = 0; k < chains; ++k) x[k] = x[k] * a + b;
    }
    const Real sum = dot(x, x);
    for (int lane = 0; lane < width<Real>; ++lane) results(thread) += get_lane(sum, lane);
  }
};

struct Triad {
  Array<double> a, b, c;
  KOKKOS_FUNCTION void operator()(int k) const { a(k) = b(k) + 3 * c(k); }
};

template <class Scalar>
double peak_flops(MPI_Comm comm) {
  using Kernel = MultiplyAdds<Scalar>;
  const int threads = concurrency();
  const Kernel kernel{zeros<Scalar>("chains", threads), Scalar(0.5)};
  const double seconds = best_seconds(comm, [&] { for_each("multiply-adds", threads, kernel); });
  return 2.0 * Kernel::chains * Kernel::rounds * width<Pack<Scalar>> * threads * size_of(comm) / seconds;
}

}  // namespace detail

Roofs measure_roofs(MPI_Comm comm) {
  const int size = std::max((1 << 25) / machine_share(comm).ranks, 1 << 21);
  const detail::Triad triad{zeros<double>("a", size), zeros<double>("b", size), zeros<double>("c", size)};
  fill<double>(triad.b, 1.0);
  fill<double>(triad.c, 2.0);
  const double seconds = best_seconds(comm, [&] { for_each("triad", size, triad); });
  return {detail::peak_flops<float>(comm), detail::peak_flops<double>(comm),
          24.0 * size * size_of(comm) / seconds};
}

double best_seconds(MPI_Comm comm, const std::function<void()>& work) {
  double best = std::numeric_limits<double>::infinity();
  double total = 0;
  for (int calls = 0; (calls < 3 && total < 5) || (calls < 50 && total < 0.4); ++calls) {
    MPI_Barrier(comm);
    const double start = MPI_Wtime();
    work();
    wait_for_device();
    const double seconds = reduced(comm, MPI_Wtime() - start, MPI_MAX);
    best = std::min(best, seconds);
    total += seconds;
  }
  return best;
}

}  // namespace bain
