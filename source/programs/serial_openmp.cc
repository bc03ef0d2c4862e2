/// Runs an OpenMP region on the calling thread. The program has one thread for each rank, yet GNU's run time makes a
/// system call for every region, and CHOLMOD opens so many that this takes a third of a factorisation in 2D.
extern "C" void GOMP_parallel(void (*body)(void *), void *data, unsigned /*n_threads*/, unsigned /*flags*/) {
  body(data);
}
