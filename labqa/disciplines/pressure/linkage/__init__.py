"""The linkage of a Bourdon gauge, after W. Eschmann, Universität Kaiserslautern, 1986."""
