#include "solver/tangent_impl.hpp"

template std::unique_ptr<bain::Tangent> bain::make_tangent<float, 6>(const Model&, const Grid&);
