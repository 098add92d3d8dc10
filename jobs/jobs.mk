jobsdir = $(pkgdatadir)/jobs
dist_jobs_SCRIPTS = jobs/submit
dist_jobs_DATA = \
  jobs/common.sh \
  jobs/requeue.sbatch \
  jobs/run.sbatch \
  jobs/site.sh \
  jobs/strong.sbatch \
  jobs/sweep.sbatch \
  jobs/weak.sbatch
