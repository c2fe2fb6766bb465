#pragma once

#include "tbtlrr/algebra.hpp"
#include "tbtlrr/config.hpp"
#include "tbtlrr/fusion.hpp"
#include "tbtlrr/gradient_features.hpp"
#include "tbtlrr/neighbours.hpp"
#include "tbtlrr/partition.hpp"
#include "tbtlrr/projection.hpp"
#include "tbtlrr/resample.hpp"
#include "tbtlrr/solver.hpp"
#include "tbtlrr/tree.hpp"
#include "tbtlrr/trpca.hpp"
