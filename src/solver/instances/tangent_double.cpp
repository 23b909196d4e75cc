#include "solver/tangent_impl.hpp"

template std::unique_ptr<bain::Tangent> bain::make_tangent<double, 6>(const Model&, const Grid&);
