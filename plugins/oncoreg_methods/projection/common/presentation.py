"""What the pages of both methods call the models."""

from oncoreg import message

# The other models' names are the same in every language.
MODEL_LABELS = {"auto": message("auto"), "naive": message("naive")}
