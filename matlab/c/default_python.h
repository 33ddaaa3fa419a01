/* The Python to run when neither fsdapy_start nor FSDAPY_PYTHON names one. */
#ifdef _WIN32
#define FSDAPY_DEFAULT_PYTHON "python"
#else
#define FSDAPY_DEFAULT_PYTHON "python3"
#endif
