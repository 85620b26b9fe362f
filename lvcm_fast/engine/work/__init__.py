"""Where and when it is computed: tasks, pools and workers."""
