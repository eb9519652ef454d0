"""`antbp report`: a run's folder as one page. The dashboard shows the same page live."""
