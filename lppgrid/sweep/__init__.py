"""From a study to a store: the plan, the cluster and the tasks."""
