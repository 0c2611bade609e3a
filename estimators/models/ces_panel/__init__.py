"""Elasticities of substitution between capital and labour in a panel of countries (Villacorta 2016).

There are two forms of the likelihood. `changes` is the default, and `levels` has the paper's own equations. The modules
beside them hold what they share: the data, the laws of the common factors, the cross-checks and most result rows.
"""
