"""The paper: TRPCA and recovery, each method's parts, fusion, sharpening and the cut."""

from .basis import learned_from, to_basis, to_transform
from .dense_affinity import (
    SHARPENINGS,
    absolute_spectrum,
    choose_sharpening,
    inverse_root,
    separation,
    sharpen,
    strongest_links,
)
from .job import DenoiseSchedule, Job, MethodFit, Weights, denoising_schedule, fuse
from .models import (
    Noise,
    Problem,
    btlrr_model,
    escfe_model,
    etlrr_model,
    irfllrr_model,
    llrr_model,
    set_solver,
    tbtlrr_model,
    tlrr_model,
    ts1llrr_model,
)
from .penalty import Penalty, set_penalty
from .prepared import Prepared, near_origin
from .recovery import (
    Recovery,
    as_native,
    looks_damaged,
    native_restoration,
    part_dtype,
    recovery_note,
    restored,
)
from .spectral import SpectralCut, kmeans_labels, leading_eigenpairs, spectral_cut, unit_rows
from .summary import History, history_of, warn_if_unconverged
from .trpca import trpca_split, with_first_guess
