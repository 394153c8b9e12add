# Where a sweep runs: lppgrid run STUDY --cluster cluster.yaml
# As it stands, this file uses every core of this machine, as a run without it does.
# For another kind, put one of the blocks below in place of the next line. See docs/clusters.md.
kind: local

# Separate processes on this machine, each within a memory limit:
#
#   kind: local
#   options: {processes: true, threads_per_worker: 1, memory_limit: 2GB}
#   scale: 2

# A scheduler that is already running:
#
#   kind: scheduler
#   address: tls://scheduler.example.org:8786
#   tls: {ca_file: ca.pem, cert: cert.pem, key: key.pem}

# Machines that you reach by SSH. The first runs the scheduler. Needs lppgrid[ssh].
#
#   kind: ssh
#   options:
#     hosts: [head, node1, node2]
#     scheduler_options: {host: head}

# SLURM. `cores` and `memory` are those of one job. Needs lppgrid[jobqueue].
#
#   kind: slurm
#   options:
#     queue: compute
#     cores: 16
#     processes: 1
#     memory: 32GB
#     walltime: "02:00:00"
#     interface: ib0
#   adapt: {minimum: 0, maximum: 8}

# PBS. Needs lppgrid[jobqueue].
#
#   kind: pbs
#   options:
#     queue: workq
#     cores: 16
#     processes: 1
#     memory: 32GB
#     walltime: "02:00:00"
#     interface: ib0
#   scale: 4

# Kubernetes with the Dask operator, and an image that has lppgrid. Needs lppgrid[kubernetes].
# Each run gets a cluster of its own.
#
#   kind: kubernetes
#   options: {namespace: default, image: example.org/lppgrid}
#   scale: 8

# Dask Gateway, set up to run `dask scheduler` and `dask worker`. Needs lppgrid[gateway].
#
#   kind: gateway
#   address: https://gateway.example.org
#   adapt: {minimum: 1, maximum: 20}
