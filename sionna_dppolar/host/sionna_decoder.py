from .generation import major_version
