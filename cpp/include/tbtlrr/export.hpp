#pragma once

#if defined(TBTLRR_SHARED) && defined(_WIN32)
#ifdef TBTLRR_BUILDING
#define TBTLRR_API __declspec(dllexport)
#else
#define TBTLRR_API __declspec(dllimport)
#endif
#elif defined(TBTLRR_SHARED)
#define TBTLRR_API __attribute__((visibility("default")))
#else
#define TBTLRR_API
#endif
