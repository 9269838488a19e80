# One site. It needs the ConfigMap wardplan-site and the Secret wardplan: see docs/deploy.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
images:
  - name: wardplan
    newTag: 0.1.0
