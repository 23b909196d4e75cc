// The optional terms of the energy. Only the files that are compiled for each program include this.
#pragma once

#include "kernels/terms/mixture_barrier.hpp"

#if __has_include("own_terms.hpp")
#include "own_terms.hpp"  // By bain_add_program.
#else
#define BAIN_OWN_TERMS
#endif

namespace bain {

using AllTerms = TermList<MixtureBarrier BAIN_OWN_TERMS>;

}  // namespace bain
