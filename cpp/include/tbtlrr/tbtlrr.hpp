#pragma once

#include "tbtlrr/algebra.hpp"
#include "tbtlrr/config.hpp"
#include "tbtlrr/fusion.hpp"
#include "tbtlrr/solver.hpp"
#include "tbtlrr/trpca.hpp"
