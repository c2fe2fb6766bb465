"""Cluster without labels, then name the images that the model asks about."""

import numpy as np
from sklearn.datasets import load_digits

import tbtlrr_native as tb

digits = load_digits()
known, new = slice(1500), slice(1500, None)
# The true labels play the person who answers.
names = np.array([f"digit {number}" for number in digits.target], object)

model = tb.AutoTBTLRR(10, random_state=0).fit(digits.images[known])
for answers in (10, 20, 30):
    asked = model.ask(10)
    model.answer(asked, names[asked])
    right = model.names_of(model.labels_) == names[known]
    print(f"After {answers} answers, named rightly: {right.mean():.2f}")

sure = model.confidence_ >= 0.9
print(f"It is sure of {sure.mean():.0%}, and right about {right[sure].mean():.0%} of those")

predicted = model.names_of(model.predict(digits.images[new]))
print(f"New images, named rightly: {np.mean(predicted == names[new]):.2f}")
