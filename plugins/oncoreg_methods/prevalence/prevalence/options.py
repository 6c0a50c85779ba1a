"""The options of `prevalence`."""

from oncoreg_methods.prevalence.common.options import IndexOptions


class PrevalenceOptions(IndexOptions):
    """When people are counted, and how they are grouped. `ages` and `age_groups` are of attained age."""

    ignored_options = ("seed",)
